package streams_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/admin"
	"github.com/evenhand/evenhand/worker/client"
	"github.com/evenhand/evenhand/worker/internal/streams"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

const later streams.Kind = "later"

var tableSettings = streams.Settings{Replicas: 1, AckWait: time.Minute}

func createAll(t *testing.T, cfg client.Config) {
	t.Helper()
	if err := streams.CreateAll(t.Context(), testbed.Dial(t, cfg), cfg.Prefix, tableSettings); err != nil {
		t.Fatal(err)
	}
}

func operate(t *testing.T, cfg client.Config) *admin.Admin {
	a := testbed.Must(admin.Connect(t.Context(), cfg))
	t.Cleanup(a.Close)
	return a
}

func wantErrorWith(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

// restricted returns the settings of a user with every right, and of one who may not publish to a subject.
func restricted(t *testing.T, denied string) (operator, user client.Config) {
	operator = testbed.Start(t, func(o *server.Options) {
		o.Users = []*server.User{{Username: "operator", Password: "p"}, {
			Username: "user", Password: "p", Permissions: &server.Permissions{Publish: &server.SubjectPermission{Deny: []string{denied}}},
		}}
	}).Config()
	user = operator
	operator.User, operator.Password, user.User, user.Password = "operator", "p", "user", "p"
	return operator, user
}

func TestOnlyTheStreamsOfTheFirstReleaseAreRequired(t *testing.T) {
	required := slices.DeleteFunc(streams.Kinds(), streams.Kind.Optional)
	if got := fmt.Sprint(required); got != "[results rejected refused ledgers crashes batches]" {
		t.Errorf("an installation must have %s", got)
	}
}

func TestUserWhoMayNotCreateALaterStreamDoesWithoutUntilItAppears(t *testing.T) {
	operator, user := restricted(t, "$JS.API.STREAM.CREATE.*")
	createAll(t, operator)
	streams.AddOptional(t, later)

	js := testbed.Dial(t, user)
	if created, err := streams.Create(t.Context(), js, "", tableSettings); err != nil || created != nil {
		t.Fatalf("created %v: %v", created, err)
	}
	wantErrorWith(t, streams.CreateAll(t.Context(), js, "", tableSettings), "evenhand init")
	set := testbed.Must(streams.Open(t.Context(), js, ""))
	if _, err := set.Find(t.Context(), later); !errors.Is(err, jetstream.ErrStreamNotFound) || !slices.Equal(set.Missing(), []streams.Kind{later}) {
		t.Errorf("got %v, with %v missing", err, set.Missing())
	}

	createAll(t, operator)
	if _, err := set.Find(t.Context(), later); err != nil || len(set.Missing()) > 0 {
		t.Errorf("got %v, with %v missing", err, set.Missing())
	}
}

func TestStreamThatAUserMayNotSeeStopsOnlyABackup(t *testing.T) {
	operator, user := restricted(t, "$JS.API.STREAM.INFO.EVENHAND_LATER")
	streams.AddOptional(t, later)
	createAll(t, operator)
	if _, err := streams.Create(t.Context(), testbed.Dial(t, user), "", tableSettings); err != nil {
		t.Error(err)
	}
	testbed.Must(operate(t, user).Status(t.Context()))
	if err := operate(t, user).Backup(t.Context(), t.TempDir()); !errors.Is(err, nats.ErrPermissionViolation) {
		t.Errorf("a backup without the stream gave %v", err)
	}
}

func TestBackupsCrossTheReleaseThatAddsAStream(t *testing.T) {
	site, without, with := testbed.Start(t).Config(), t.TempDir(), t.TempDir()
	createAll(t, site)
	t.Run("in the later release", func(t *testing.T) {
		streams.AddOptional(t, later)
		testbed.Must(operate(t, site).Status(t.Context()))
		empty := testbed.Start(t).Config()
		if err := errors.Join(operate(t, site).Backup(t.Context(), without), operate(t, empty).Restore(t.Context(), without)); err != nil {
			t.Fatal(err)
		}

		createAll(t, site)
		testbed.Must(testbed.Dial(t, site).Publish(t.Context(), "evenhand.later.a", nil))
		empty = testbed.Start(t).Config()
		if err := errors.Join(operate(t, site).Backup(t.Context(), with), operate(t, empty).Restore(t.Context(), with)); err != nil {
			t.Fatal(err)
		}
		if n := testbed.Must(testbed.Dial(t, empty).Stream(t.Context(), "EVENHAND_LATER")).CachedInfo().State.Msgs; n != 1 {
			t.Errorf("the restored stream has %d messages", n)
		}
		wantErrorWith(t, operate(t, empty).Restore(t.Context(), without), "EVENHAND_LATER exists")
	})
	wantErrorWith(t, operate(t, testbed.Start(t).Config()).Restore(t.Context(), with), "EVENHAND_LATER, which this release does not know")
}

func TestPrefixThatGivesTheStreamNamesOfAnotherIsRefused(t *testing.T) {
	first, backup, empty := testbed.Start(t).Config(), t.TempDir(), testbed.Start(t).Config()
	first.Prefix = "qa.east"
	createAll(t, first)
	if err := operate(t, first).Backup(t.Context(), backup); err != nil {
		t.Fatal(err)
	}
	for _, prefix := range []messages.Prefix{"qa_east", "QA.East"} {
		second, want := first, fmt.Sprintf(`"qa.east" and %q give the same stream names`, prefix)
		second.Prefix, empty.Prefix = prefix, prefix
		_, err := streams.Create(t.Context(), testbed.Dial(t, second), prefix, tableSettings)
		if wantErrorWith(t, err, want); !errors.Is(err, streams.ErrCannotCreate) {
			t.Errorf("a worker would wait on %v", err)
		}
		_, err = operate(t, second).Status(t.Context())
		wantErrorWith(t, err, want)
		wantErrorWith(t, operate(t, empty).Restore(t.Context(), backup), want)
	}
	for _, edited := range [][]string{{"qa.east.batches.>"}, {"qa.*.batches.*"}, {"qa_east.batches.*", "qa.east.batches.*"}} {
		if err := streams.Batches.CheckPrefix("qa.east", edited); err != nil {
			t.Errorf("%v: %v", edited, err)
		}
	}
}
