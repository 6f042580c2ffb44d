//go:build faults

package faults

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/deploy/internal/audit"
	"github.com/evenhand/evenhand/deploy/internal/image"
	"github.com/evenhand/evenhand/deploy/internal/rig"
	"github.com/evenhand/evenhand/deploy/internal/traffic"
	"github.com/evenhand/evenhand/messages"
)

// A mutation puts a line of code before a place in the product's source. The
// product itself has no hook for faults.
type mutation struct {
	file, before, insert string
}

// build compiles the mutant, and returns the change that makes a worker run it.
func (m mutation) build(t *testing.T) func(*rig.Spec) {
	t.Helper()
	original := filepath.Join(lab.Root, m.file)
	source, err := os.ReadFile(original)
	if err != nil {
		t.Fatalf("the mutation no longer applies: %v", err)
	}
	if n := strings.Count(string(source), m.before); n != 1 {
		t.Fatalf("the mutation no longer applies: %s has %q %d times, not once", m.file, m.before, n)
	}
	dir := t.TempDir()
	write := func(name string, data []byte) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	mutated := write("mutated.go", []byte(strings.Replace(string(source), m.before, m.insert+"\n"+m.before, 1)))
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": {original: mutated}})
	if err != nil {
		t.Fatal(err)
	}
	binary, err := image.Evenhand().Compile(t.Context(), dir, "-ldflags=-s -w", "-overlay", write("overlay.json", overlay))
	if err != nil {
		t.Fatalf("the mutation no longer applies: %v", err)
	}
	return running(binary)
}

// running returns the change that makes a worker run another binary than the image's.
func running(binary string) func(*rig.Spec) {
	return func(spec *rig.Spec) { spec.Files = map[string]string{"/evenhand": binary} }
}

// killBusyWorker is killWorker without the wait for a takeover, which a mutant
// may never make.
func killBusyWorker(r *trial) {
	victim, _ := r.startSolve()
	victim.Kill(r)
	r.restart(victim)
}

// burst sends many messages at once, so that workers race for ids and ledgers.
func burst(r *trial) {
	var sendings []audit.Sending
	for range 200 {
		sendings = append(sendings, r.source.Next()...)
	}
	r.send(r.T, sendings...)
}

func TestCheckerTurnsRedOnAMutant(t *testing.T) {
	lab.Open(t)
	for _, c := range []struct {
		name     string
		mutation mutation
		strike   func(*trial)
		broken   audit.Promise
	}{
		{
			"ack_before_publishing",
			mutation{"worker/handle.go", "result, err := w.answer(ctx, d)", "_ = d.lease.Ack()"},
			killBusyWorker, audit.Answered,
		},
		{
			"no_compare_and_set_on_decisions",
			mutation{"worker/internal/streams/publish.go", "ack, err := s.publish(ctx, kind, msg)",
				"if kind == Results { msg.Header.Del(jetstream.ExpectedLastSubjSeqHeader) }"},
			burst, audit.DecidedOnce,
		},
		{
			"no_compare_and_set_on_ledgers",
			mutation{"worker/internal/streams/publish.go", "ack, err := s.publish(ctx, kind, msg)",
				"if kind == Ledgers { msg.Header.Del(jetstream.ExpectedLastSubjSeqHeader) }"},
			burst, audit.CountedOnce,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSite(t, lab.Server(t), 3, c.mutation.build(t))
			for try := range 10 { // a race is not lost every time
				s.suffer(t, try, c.strike)
				_, findings := s.audit(t)
				if i := slices.IndexFunc(findings, func(f audit.Finding) bool { return f.Promise == c.broken }); i >= 0 {
					t.Logf("as it should be, %.200s", findings[i])
					return
				}
			}
			t.Errorf("the checker did not see that the mutant breaks the promise %q", c.broken)
		})
	}
}

func TestBatchThatKillsItsWorkerFailsAlone(t *testing.T) {
	lab.Open(t)
	// No recover reaches a panic in another goroutine.
	deadly := mutation{"messages/decide.go", "if err := policy.Validate(); err != nil {",
		`if batch.ID == "poison" { go panic("poison"); select {} }`}
	s := newSite(t, lab.Cluster(t), 3, deadly.build(t), func(spec *rig.Spec) { spec.Restart = true })
	s.suffer(t, 0, func(r *trial) {
		poison := r.source.History()
		poison.ID = "poison"
		r.send(r.T, traffic.Bad(poison, messages.CodeFailed))
		r.awaitLine(r.workers, "rejected", poison)
		awaitReady(r.T, r.workers...)
	})
	s.verify(t)

	deaths := 0
	for _, w := range s.workers {
		deaths += w.Inspect(t).RestartCount
	}
	t.Logf("the batch took down %d workers", deaths)
	if deaths < 2 {
		t.Error("it should have been tried again")
	}
}
