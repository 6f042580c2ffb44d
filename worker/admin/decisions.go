package admin

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/streams"
)

// Decisions returns those of a team's stored decisions that its ledger or its
// worklist has counted, in the order of their revisions.
func (a *Admin) Decisions(ctx context.Context, team string) ([]messages.Decision, error) {
	if err := checkTeam(team); err != nil {
		return nil, err
	}
	set, err := a.open(ctx)
	if err != nil {
		return nil, err
	}
	var counted []messages.Decision
	for from := uint64(1); ; {
		msg, err := set.Next(ctx, streams.Results, a.cfg.Prefix.ResultSubject(team, "*"), from-1)
		if msg == nil {
			slices.SortStableFunc(counted, func(d, e messages.Decision) int { return cmp.Compare(d.Revision, e.Revision) })
			return counted, err
		}
		if answer, _ := messages.ParseAnswer(msg.Data); answer.Decision != nil && answer.Decision.Revision > 0 {
			counted = append(counted, *answer.Decision)
		}
		from = msg.Sequence + 1
	}
}

// ImportDecisions stores decisions that were made elsewhere, so that their
// batches count no second time when they are sent here. Call it before importing
// the ledger or the worklist that has counted them. Watches and notifiers pass
// over them.
//
// It leaves out the decisions of other teams, and returns the ids that already
// hold a decision of other content.
func (a *Admin) ImportDecisions(ctx context.Context, team string, decisions []messages.Decision) (taken []string, err error) {
	if err := checkTeam(team); err != nil {
		return nil, err
	}
	set, err := a.open(ctx)
	if err != nil {
		return nil, err
	}
	differs := make([]bool, len(decisions))
	writes, ctx := errgroup.WithContext(ctx)
	writes.SetLimit(32)
	for i, d := range decisions {
		if d.Team == team {
			writes.Go(func() (err error) {
				differs[i], err = importDecision(ctx, set, d)
				return err
			})
		}
	}
	if err := writes.Wait(); err != nil {
		return nil, err
	}
	for i, d := range decisions {
		if differs[i] {
			taken = append(taken, d.ID)
		}
	}
	return taken, nil
}

func importDecision(ctx context.Context, set *streams.Set, d messages.Decision) (differs bool, err error) {
	if err := messages.CheckName(d.ID); err != nil && !messages.IsTickID(d.ID) {
		return false, fmt.Errorf("the id of a decision %w", err)
	}
	d.BatchSequence = 0 // it is no place in this broker's stream
	data, err := d.Encode()
	if err != nil {
		return false, err
	}
	stored, err := set.Decide(ctx, streams.Answer{Team: d.Team, ID: d.ID, Header: nats.Header{streams.ImportedHeader: {"true"}}, Data: data})
	if err != nil {
		return false, fmt.Errorf("storing the decision of batch %s: %w", d.ID, err)
	}
	first, _ := messages.ParseAnswer(stored)
	return first.Decision == nil || first.Decision.Fingerprint != d.Fingerprint, nil
}
