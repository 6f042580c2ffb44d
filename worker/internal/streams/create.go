package streams

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/messages"
)

// Settings shape the streams and the consumer when they are created.
type Settings struct {
	Replicas int
	// DecisionRetention and RejectionRetention are zero for ever.
	DecisionRetention, RejectionRetention time.Duration
	AckWait                               time.Duration
}

const (
	// batchWindow is the shortest that the server allows. Workers know a repeat
	// by its content, and a Nats-Msg-Id would drop a correction, or another
	// team's batch, in silence.
	batchWindow = 100 * time.Millisecond
	// rejectionWindow is how long the server remembers that it has stored the
	// rejection of a sending. It outlasts many leases.
	rejectionWindow = 15 * time.Minute
	// crashMemory outlasts any loop of crashes and restarts.
	crashMemory = 7 * 24 * time.Hour
)

// ErrCannotCreate marks a failure of [Create] that waiting will not cure.
var ErrCannotCreate = errors.New("cannot create")

// Create makes whichever of the streams and the consumer is missing, and
// changes none that exists. Any number of callers may race. Where nothing is
// missing, it needs only the right to read their descriptions. It returns the
// streams that it made, with an error too.
func Create(ctx context.Context, js jetstream.JetStream, prefix messages.Prefix, s Settings) (created []Kind, err error) {
	for _, kind := range Kinds() {
		config := s.stream(kind, prefix)
		_, err := once(ctx, func(ctx context.Context) (jetstream.Stream, error) {
			stream, err := js.Stream(ctx, config.Name)
			if errors.Is(err, jetstream.ErrStreamNotFound) {
				if stream, err = js.CreateStream(ctx, config); err == nil {
					created = append(created, kind)
				}
			}
			return stream, err
		})
		if err != nil && !errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
			return created, explain(js.Conn(), "stream", config.Name, err)
		}
	}
	_, err = once(ctx, func(ctx context.Context) (jetstream.Consumer, error) {
		consumer, err := js.Consumer(ctx, Batches.Name(prefix), Consumer)
		if errors.Is(err, jetstream.ErrConsumerNotFound) {
			return js.CreateConsumer(ctx, Batches.Name(prefix), s.consumer())
		}
		return consumer, err
	})
	if err != nil && !errors.Is(err, jetstream.ErrConsumerExists) {
		return created, explain(js.Conn(), "consumer", Consumer, err)
	}
	return created, nil
}

func (s Settings) stream(kind Kind, prefix messages.Prefix) jetstream.StreamConfig {
	c := jetstream.StreamConfig{
		Name:     kind.Name(prefix),
		Subjects: []string{kind.subject(prefix, "*")},
		Storage:  jetstream.FileStorage,
		Replicas: s.Replicas,
		// A stream at its limit refuses the writer and keeps what it has.
		Discard: jetstream.DiscardNew,
	}
	switch kind {
	case Batches:
		c.Description = "Batches that wait for an answer"
		c.Retention = jetstream.WorkQueuePolicy
		c.Duplicates = batchWindow
	case Results:
		c.Description = "One decision for each team and id"
		c.Subjects = []string{kind.subject(prefix, "*", "*")}
		c.MaxAge = s.DecisionRetention
		c.AllowDirect = true
	case Rejected:
		c.Description = "Why batches were refused"
		c.Subjects = []string{kind.subject(prefix, "*", "*")}
		c.MaxAge = s.RejectionRetention
		c.AllowDirect = true
		c.Duplicates = min(rejectionWindow, cmp.Or(c.MaxAge, rejectionWindow))
	case Refused:
		c.Description = "Refused batches, as they were sent"
		c.MaxAge = s.RejectionRetention
		c.MaxMsgsPerSubject = 1
	case Ledgers:
		c.Description = "The ledger of each team"
		c.MaxMsgsPerSubject = 1
	case Crashes:
		c.Description = "How many workers have died on a redelivered batch"
		c.MaxAge = crashMemory
		c.MaxMsgsPerSubject = 1
	}
	return c
}

func (s Settings) consumer() jetstream.ConsumerConfig {
	return jetstream.ConsumerConfig{
		Durable:     Consumer,
		Description: "Shared by all workers",
		AckPolicy:   jetstream.AckExplicitPolicy,
		AckWait:     s.AckWait,
		// A batch past a limit of deliveries would stay unanswered for ever.
		MaxDeliver: -1,
		// Each worker bounds what it holds. A bound on all together would cap scaling.
		MaxAckPending: -1,
	}
}

// The server's codes that nats.go has no name for.
const (
	codeTooManyConsumers   jetstream.ErrorCode = 10026
	codeTooManyStreams     jetstream.ErrorCode = 10027
	codeInvalidStream      jetstream.ErrorCode = 10052
	codeMessageTooLarge    jetstream.ErrorCode = 10054
	codeSubjectsOverlap    jetstream.ErrorCode = 10065
	codeNoCluster          jetstream.ErrorCode = 10074
	codeSecondConsumer     jetstream.ErrorCode = 10099
	codeConsumersOverlap   jetstream.ErrorCode = 10100
	codeMaxBytesIsRequired jetstream.ErrorCode = 10113
	codeWriteUnderWay      jetstream.ErrorCode = 10164
)

func code(err error) jetstream.ErrorCode {
	if apiErr, ok := errors.AsType[*jetstream.APIError](err); ok {
		return apiErr.ErrorCode
	}
	return 0
}

// explain adds what to do about a failure to find or create something.
func explain(nc *nats.Conn, what, name string, err error) error {
	var advice string
	switch code(err) {
	case codeNoCluster:
		advice = "set EVENHAND_STREAM_REPLICAS to 1 on a single server"
	case codeSubjectsOverlap:
		advice = "another stream has its subjects: choose another EVENHAND_PREFIX"
	case codeSecondConsumer, codeConsumersOverlap:
		advice = "delete the other consumer of the batches"
	case codeInvalidStream, codeTooManyStreams, codeTooManyConsumers, codeMaxBytesIsRequired,
		jetstream.JSErrCodeJetStreamNotEnabledForAccount:
		advice = "check the JetStream limits of the account"
	}
	// The server tells of a denial apart from the request, which just times out.
	if denial := nc.LastError(); errors.Is(err, context.DeadlineExceeded) &&
		errors.Is(denial, nats.ErrPermissionViolation) && strings.Contains(denial.Error(), name) {
		err, advice = denial, "have an operator run `evenhand init`, and check this user's permissions"
	}
	switch {
	case advice != "":
		return fmt.Errorf("%w the %s %s: %w; %s", ErrCannotCreate, what, name, err, advice)
	case errors.Is(err, nats.ErrNoResponders):
		return fmt.Errorf("looking for the %s %s: %w; check that the server has JetStream enabled", what, name, err)
	}
	return fmt.Errorf("looking for the %s %s: %w", what, name, err)
}
