package worker_test

import (
	"os"
	"testing"
	"time"

	"github.com/evenhand/evenhand/worker"
)

func TestGivenSettingsWinAndLeaveTheEnvironmentAlone(t *testing.T) {
	t.Setenv("EVENHAND_CONCURRENCY", "many")
	t.Setenv("EVENHAND_ACK_WAIT", "1m")
	t.Setenv("EVENHAND_STREAM_REPLICAS", "3")
	const password = "a \"quoted\" `secret`\\\n"
	c := worker.DefaultConfig()
	err := worker.ReadSettings(&c, map[string]string{
		"EVENHAND_CONCURRENCY": "7", "EVENHAND_ACK_WAIT": "", "EVENHAND_ALGORITHMS": "H1,H8", "NATS_PASSWORD": password,
	})
	if err != nil || c.Concurrency != 7 || c.AckWait != 30*time.Second || c.StreamReplicas != 3 ||
		len(c.Solving.Algorithms) != 2 || c.Broker.Password != password {
		t.Errorf("got %+v, %v", c, err)
	}
	if got := os.Getenv("EVENHAND_CONCURRENCY"); got != "many" {
		t.Errorf("the variable became %q", got)
	}
}
