//go:build faults && unix

package faults

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/deploy/internal/local"
	"github.com/evenhand/evenhand/deploy/internal/receivers"
	"github.com/evenhand/evenhand/deploy/internal/rig"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/client"
)

// A postRoom is three nodes, a worker and three copies of the notifier, as
// processes on loopback beside their receivers.
type postRoom struct {
	*testing.T
	nodes      []local.Node
	program    local.Program
	copies     []*local.Process
	past       []*local.Process
	mail, hook *receivers.Receiver
	intake     *client.Client
	// owed has, for each team and each address, what it must hear, in order.
	owed    map[string][]string
	batches int
}

func openPostRoom(t *testing.T) *postRoom {
	r := &postRoom{
		T: t, nodes: local.StartNodes(t, 3, true), owed: map[string][]string{},
		mail: receivers.StartMailServer(t), hook: receivers.StartEndpoint(t, "hook"),
	}
	url := r.nodes[0].URL + "," + r.nodes[1].URL + "," + r.nodes[2].URL
	r.program = local.Current(t).With("NATS_URL="+url, "EVENHAND_STREAM_REPLICAS=3", "EVENHAND_ACK_WAIT=2s", "EVENHAND_LOG_LEVEL=debug").
		With(r.mail.Settings...).With(r.hook.Settings...)
	r.program.Start(t, "worker").Await(t, "msg=ready")
	for range 3 {
		r.addCopy()
	}
	var err error
	if r.intake, err = client.Connect(t.Context(), client.Config{URL: url, WaitForBroker: true}); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.intake.Close)
	return r
}

func (r *postRoom) addCopy() {
	p := r.program.Start(r, "notify")
	for _, name := range []string{"mail", "hook"} {
		p.Await(r, `(notifying|standing by.*) notifier=`+name)
	}
	r.copies, r.past = append(r.copies, p), append(r.past, p)
}

// strike ends the copy that delivers for a notifier, and starts another.
func (r *postRoom) strike(name string, end func(*local.Process)) {
	role := regexp.MustCompile(`msg=(notifying|".*(?:standing by|taken over).*") notifier=` + name)
	var active int
	rig.Await(r, "a copy that delivers", func(context.Context) error {
		active = slices.IndexFunc(r.copies, func(p *local.Process) bool {
			roles := role.FindAllStringSubmatch(p.Output(r), -1)
			return roles[len(roles)-1][1] == "notifying"
		})
		if active < 0 {
			return errors.New("all stand by")
		}
		return nil
	})
	end(r.copies[active])
	r.copies = slices.Delete(r.copies, active, active+1)
	r.addCopy()
}

// work gives each of three teams new reports, and moves each on with the next batch.
func (r *postRoom) work(rounds int) {
	for range rounds {
		r.batches++
		for _, team := range []string{"a", "b", "c"} {
			report := func(n int) string { return fmt.Sprint("report-", n) }
			batch := messages.Batch{
				ID: fmt.Sprint("batch-", r.batches), Team: team, Worklist: true, History: true,
				Reports: []messages.Report{{ID: report(r.batches), Pages: 1, Pinned: "ahn"}},
				Doctors: []messages.Doctor{{ID: "ahn", Email: "ahn@" + team + ".example.org"}, {ID: "brandt", Email: "brandt@" + team + ".example.org"}},
			}
			news := report(r.batches)
			if r.batches > 1 {
				batch.Changes = []messages.Change{{Do: messages.ActionMove, Report: report(r.batches - 1), To: "brandt"}}
				news += " " + report(r.batches-1)
				r.owe(batch.Doctors[1].Email, report(r.batches-1))
			}
			r.owe(batch.Doctors[0].Email, news)
			r.owe(team, batch.ID)
			if _, err := r.intake.Submit(r.Context(), batch); err != nil {
				r.Fatal(err)
			}
		}
	}
}

func (r *postRoom) owe(to, what string) { r.owed[to] = append(r.owed[to], what) }

// verify waits for all that is owed, and returns how many messages came again.
// With repeats left out by their ids, each receiver must have just that, in order.
func (r *postRoom) verify() (repeats int) {
	listed := regexp.MustCompile(`(?m)^- (report-\d+)`)
	var heard map[string][]string
	rig.Await(r, "all that is owed", func(context.Context) error {
		heard, repeats = map[string][]string{}, 0
		seen := map[string]bool{}
		for _, a := range slices.Concat(r.mail.Arrivals(), r.hook.Arrivals()) {
			to, what := a.Decision()
			if a.To != "" {
				var reports []string
				for _, match := range listed.FindAllSubmatch(a.Body, -1) {
					reports = append(reports, string(match[1]))
				}
				to, what = a.To, strings.Join(reports, " ")
			}
			if seen[a.ID] {
				repeats++
			} else {
				heard[to], seen[a.ID] = append(heard[to], what), true
			}
		}
		for to, want := range r.owed {
			if len(heard[to]) < len(want) {
				return fmt.Errorf("%s has %d of %d", to, len(heard[to]), len(want))
			}
		}
		return nil
	})
	for to, want := range r.owed {
		if !slices.Equal(heard[to], want) {
			r.Fatalf("%s heard %q\nwant %q", to, heard[to], want)
		}
	}
	return repeats
}

func TestNotifierTellsEveryoneInOrderWhateverIsKilled(t *testing.T) {
	r := openPostRoom(t)
	for _, name := range []string{"mail", "hook", "mail", "hook"} {
		r.work(15)
		r.strike(name, func(p *local.Process) {
			if status := p.Terminate(t); status != 0 {
				t.Errorf("a copy ended with status %d", status)
			}
		})
	}
	if repeats := r.verify(); repeats > 0 {
		t.Errorf("%d messages came again, and nothing had crashed", repeats)
	}

	// A copy dies while it owes much.
	r.mail.Down.Store(true)
	r.hook.Down.Store(true)
	r.work(20)
	r.strike("mail", (*local.Process).Kill)
	r.mail.Down.Store(false)
	r.hook.Down.Store(false)
	r.verify()

	// One dies in the middle of sending, and one wakes up after another has taken its place.
	r.work(20)
	r.strike("hook", (*local.Process).Kill)
	r.verify()
	r.work(20)
	r.strike("mail", func(p *local.Process) {
		resume := p.Pause(t)
		r.work(5)
		r.verify()
		resume()
		p.Await(t, `taken over" notifier=mail`)
		p.Terminate(t)
	})

	r.work(20)
	r.nodes[int(*seed)%len(r.nodes)].Kill()
	r.work(20)
	t.Logf("%d batches for each team; %d messages came again", r.batches, r.verify())

	if failed := r.program.Run(t, "notify", "failed", "--format", "json"); failed != "" {
		t.Errorf("given up: %s", failed)
	}
	for _, p := range r.past {
		if private := regexp.MustCompile(`.*(example\.org|whsec_|http://).*`).FindString(p.Output(t)); private != "" {
			t.Errorf("a log has %s", private)
		}
	}
}

func TestComposeFileRunsTheNotifier(t *testing.T) {
	lab.Open(t)
	// No doctor has an address, so the mail server, on the container's own loopback, is never asked.
	t.Setenv("EVENHAND_SMTP_SERVER", "127.0.0.1:1")
	t.Setenv("EVENHAND_MAIL_FROM", "office@example.org")
	t.Setenv("EVENHAND_WEBHOOKS", "")
	t.Setenv("EVENHAND_NOTIFY_SINCE", "all")
	t.Setenv("COMPOSE_PROFILES", "notifier")
	p := newProject(t)
	p.up(t, 1)
	p.run(t, []byte(`{"id": "w1", "doctors": [{"id": "ahn"}], "reports": [{"id": "r1", "pages": 1}]}`), "exec", "-T", "worker", "/evenhand", "submit", "-")
	rig.Await(t, "the doctor without an address to be reported", func(context.Context) error {
		if failed := p.run(t, nil, "exec", "-T", "notifier", "/evenhand", "notify", "failed"); !strings.Contains(failed, "ahn") {
			return errors.New(failed)
		}
		return nil
	})
	p.run(t, nil, "exec", "-T", "notifier", "/evenhand", "health", "--ready")
}
