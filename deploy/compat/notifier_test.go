package compat

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/deploy/internal/local"
	"github.com/evenhand/evenhand/deploy/internal/receivers"
	"github.com/evenhand/evenhand/deploy/internal/rig"
)

// storeNotifier adds the notifier "hook" to the broker. Its endpoint was down,
// so it owes the decisions of team ward.
func storeNotifier(t *testing.T, release local.Program) {
	t.Helper()
	hook := receivers.StartEndpoint(t, "hook")
	hook.Down.Store(true)
	notifier := release.With(hook.Settings...).Start(t, "notify", "--notify-since", "all")
	notifier.Await(t, `not delivered yet.* team=ward`)
	notifier.Terminate(t)
}

// notifierCarriesOn requires what a fixture's notifier owes. A new one would not announce the past.
func notifierCarriesOn(t *testing.T, today local.Program) {
	t.Helper()
	hook := receivers.StartEndpoint(t, "hook")
	today.With(hook.Settings...).Start(t, "notify")
	rig.Await(t, "the decisions that were owed", func(context.Context) error {
		var heard []string
		for _, arrival := range hook.Arrivals() {
			if team, id := arrival.Decision(); team == "ward" {
				heard = append(heard, id)
			}
		}
		if got := strings.Join(heard, " "); !strings.HasPrefix(got, "w1 w2") {
			return errors.New("the endpoint has " + got)
		}
		return nil
	})
}
