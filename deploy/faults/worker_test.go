package faults

import (
	"testing"

	"github.com/evenhand/evenhand/deploy/internal/traffic"
)

func TestBuiltWorkerAnswersEveryBatchInAContainer(t *testing.T) {
	t.Parallel()
	lab.Open(t)
	s := newSite(t, lab.Server(t), 1)
	source := traffic.NewSource("batch", *seed)
	for range 60 {
		s.send(t, source.Next()...)
	}
	evidence := s.verify(t)
	t.Logf("%d messages gave %d decisions and %d rejections", len(evidence.Sent), len(evidence.Decisions), len(evidence.Rejections))

	if status := s.workers[0].Terminate(t); status != 0 {
		t.Errorf("SIGTERM ended the worker with status %d", status)
	}
}
