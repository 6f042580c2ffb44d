package testbed_test

import (
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/worker/internal/testbed"
)

func TestClusterElectsAnotherLeaderAndTakesTheOldOneBack(t *testing.T) {
	cluster := testbed.StartCluster(t)
	js := testbed.Dial(t, cluster.Config())
	if _, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "S", Replicas: 3}); err != nil {
		t.Fatal(err)
	}
	first := cluster.StreamLeader("S")
	first.Stop()
	if cluster.StreamLeader("S") == first {
		t.Fatal("the stopped server still leads")
	}
	first.Restart()
	testbed.Eventually(t, "the old leader has caught up", func() bool { return first.NATS.JetStreamIsStreamCurrent("$G", "S") })
}
