//go:build faults

package faults

import (
	"testing"

	"github.com/evenhand/evenhand/deploy/internal/rig"
	"github.com/evenhand/evenhand/deploy/internal/traffic"
)

// newServeSite starts a site whose broker and only worker are one "evenhand serve".
func newServeSite(t *testing.T, changes ...func(*rig.Spec)) (*rig.Container, *site) {
	t.Helper()
	broker := &rig.Broker{Network: lab.Network(t, "clients"), Token: traffic.Secret + "-token"}
	spec := evenhand(broker, "serve", "serve", "--listen", "0.0.0.0:4222", "--data", "/data")
	spec.Ports, spec.Volume = append(spec.Ports, rig.ClientPort), true
	for _, change := range changes {
		change(&spec)
	}
	serve := lab.Run(t, spec)
	broker.Nodes = append(broker.Nodes, serve)
	return serve, newSite(t, broker, 0)
}

func TestServeLosesNothingToKill9(t *testing.T) {
	t.Parallel()
	lab.Open(t)
	serve, s := newServeSite(t)
	for round := range 3 {
		s.suffer(t, round, func(r *trial) {
			r.send(t, traffic.Good(r.source.Endless())) // sure to be unanswered at the kill
			burst(r)
			serve.Kill(t)
			serve.Start(t)
		})
	}
	e := s.verify(t)
	t.Logf("%d messages, %d decisions, %d rejections", len(e.Sent), len(e.Decisions), len(e.Rejections))
}
