package worker

import (
	"context"
	"log/slog"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/streams"
)

// reject stores the refused bytes and then the rejection, so that whoever sees
// a rejection can fetch them.
func (w *replica) reject(ctx context.Context, d *delivery, rejection messages.Rejection) (outcome, error) {
	w.hand.leaveLine(d)
	w.hand.setEager(d, false)
	rejection.BatchSequence, rejection.DecidedAt = d.sequence, now()
	data, err := encodeWithin(rejection, w.streams.Room(streams.Rejected, d.header))
	if err != nil {
		return "", err
	}
	err = w.persist(ctx, func() error {
		err := w.streams.KeepRefused(ctx, d.sending, d.data)
		if streams.TooLarge(err) {
			w.log.Warn("the refused bytes are more than their stream allows, and are not kept", "sequence", d.sequence)
		} else if err != nil {
			return err
		}
		return w.streams.Reject(ctx, d.sending, streams.Answer{Team: rejection.Team, ID: rejection.ID, Header: d.header, Data: data})
	})
	if err != nil {
		return "", err
	}

	// Paths and messages may quote the batch, but for those of our own failures.
	first := rejection.Errors[0]
	log := w.log.With("team", rejection.Team, "id", rejection.ID, "sequence", d.sequence, "code", first.Code)
	if first.Code == messages.CodeFailed {
		log.Error("rejected", "cause", first.Message)
		return failed, nil
	}
	log.Warn("rejected", slog.Int("faults", len(rejection.Errors)))
	return rejected, nil
}

// encodeWithin drops the last faults of a rejection until it fits a small max_payload.
func encodeWithin(rejection messages.Rejection, room int) ([]byte, error) {
	for {
		data, err := rejection.Encode()
		if err != nil || len(data) <= room || len(rejection.Errors) == 1 {
			return data, err
		}
		rejection.Errors = rejection.Errors[:len(rejection.Errors)/2]
	}
}
