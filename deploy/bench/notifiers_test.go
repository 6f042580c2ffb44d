//go:build unix

package bench

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/deploy/internal/local"
	"github.com/evenhand/evenhand/deploy/internal/receivers"
	"github.com/evenhand/evenhand/deploy/internal/rig"
)

// A follower is a durable watch or a webhook notifier, which starts at the oldest decision.
type follower struct {
	*local.Process
	// count returns how many decisions it has passed on, and heard the ids of each team's.
	count func() int
	heard func() map[string][]string
}

func (s *site) startWatch(program local.Program) follower {
	name := s.newName("watch")
	p := s.configure(program, 1).Start(s, "watch", "--durable", name, "--format", "json")
	p.Await(s, "watching decisions")
	consumer := must(s.results.Consumer(s.Context(), name))
	return follower{
		Process: p,
		count: func() int {
			info := must(consumer.Info(s.Context()))
			return int(info.Delivered.Consumer) - info.NumAckPending
		},
		heard: func() map[string][]string {
			heard := map[string][]string{}
			for line := range strings.Lines(p.Output(s)) {
				var d struct{ Team, ID string }
				if json.Unmarshal([]byte(line), &d) == nil {
					heard[d.Team] = append(heard[d.Team], d.ID)
				}
			}
			return heard
		},
	}
}

func (s *site) startWebhook(program local.Program) follower {
	endpoint := receivers.StartEndpoint(s, s.newName("hook"))
	p := s.configure(program, 1).With(endpoint.Settings...).Start(s, "notify", "--notify-since", "all")
	p.Await(s, "msg=notifying")
	return follower{
		Process: p,
		count:   func() int { return len(endpoint.Arrivals()) },
		heard: func() map[string][]string {
			heard := map[string][]string{}
			for _, a := range endpoint.Arrivals() {
				team, id := a.Decision()
				heard[team] = append(heard[team], id)
			}
			return heard
		},
	}
}

// reaches tells when a follower has passed on n decisions, or was given up.
func (f follower) reaches(n int) <-chan time.Time {
	done := make(chan time.Time, 1)
	go func() {
		for limit := time.Now().Add(rig.Patience); f.count() < n && time.Now().Before(limit); {
			time.Sleep(20 * time.Millisecond)
		}
		done <- time.Now()
	}()
	return done
}

// check stops a follower, which must have passed on all n decisions, each team's in order.
func (s *site) check(f follower, n int) {
	f.Terminate(s)
	stored := map[string][]string{}
	feed := must(must(s.results.OrderedConsumer(s.Context(), jetstream.OrderedConsumerConfig{HeadersOnly: true})).Messages())
	defer feed.Stop()
	for range n {
		tokens := strings.Split(must(feed.Next()).Subject(), ".")
		stored[tokens[2]] = append(stored[tokens[2]], tokens[3])
	}
	if !maps.EqualFunc(f.heard(), stored, slices.Equal) {
		s.Fatal("decisions are missing, repeated or out of order")
	}
}

// decideForTeams has two replicas answer n waiting batches of 50 teams, on an
// empty stream of results. It returns when the first and the last were stored.
func (s *site) decideForTeams(program local.Program, n int, follow func()) (first, last time.Time) {
	if err := s.results.Purge(s.Context()); err != nil {
		s.Fatal(err)
	}
	from := s.state(s.results).LastSeq
	for i := range n {
		must(s.js.PublishAsync(s.encode(fmt.Sprint("team-", i%50), s.newName("batch"), plain(i))))
		if i%1000 == 999 || i == n-1 {
			<-s.js.PublishAsyncComplete()
		}
	}
	follow()
	stop := s.work(program, 2)
	s.awaitDecisions(from + uint64(n))
	stop()
	state := s.state(s.results)
	if err := s.batches.Purge(s.Context()); err != nil { // of those not yet acknowledged
		s.Fatal(err)
	}
	return state.FirstTime, state.LastTime
}

// BenchmarkNotifiersAgainstWorkers has the workers, and then each follower alone,
// go through the same backlog. Then each follower runs beside the workers, and
// its pace is the workers' time as a share of its own.
func BenchmarkNotifiersAgainstWorkers(b *testing.B) {
	const n = 6000
	today := local.Current(b)
	for _, k := range []broker{oneNode, threeNodes} {
		b.Run(k.name, func(b *testing.B) {
			s := k.start(b)
			followers := map[string]func(local.Program) follower{"watch": s.startWatch, "webhook": s.startWebhook}
			for b.Loop() {
				first, last := s.decideForTeams(today, n, func() {})
				workers := last.Sub(first).Seconds()
				b.ReportMetric(n/workers, "workers/s")
				for name, start := range followers {
					began := time.Now()
					f := start(today)
					alone := (<-f.reaches(n)).Sub(began).Seconds()
					s.check(f, n)
					b.ReportMetric(n/alone, name+"/s")
					b.ReportMetric(workers/alone, name+":workers")
				}
				for name, start := range followers {
					var f follower
					var reached <-chan time.Time
					first, last := s.decideForTeams(today, n, func() {
						f = start(today)
						reached = f.reaches(n)
					})
					done := <-reached
					s.check(f, n)
					b.ReportMetric(last.Sub(first).Seconds()/done.Sub(first).Seconds(), name+"-pace")
					b.ReportMetric(float64(done.Sub(last).Milliseconds()), name+"-lag-ms")
				}
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
