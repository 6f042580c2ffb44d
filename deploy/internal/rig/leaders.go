package rig

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
)

// MakeFollower has a node of a cluster give up the lead of every stream and consumer.
func MakeFollower(t testing.TB, js jetstream.JetStream, node string) {
	t.Helper()
	Await(t, node+" to lead nothing", func(ctx context.Context) error {
		var faults []error
		depose := func(cluster *jetstream.ClusterInfo, kind, name string) {
			if cluster != nil && cluster.Leader == node && len(cluster.Replicas) > 0 {
				_, err := js.Conn().RequestWithContext(ctx, "$JS.API."+kind+".LEADER.STEPDOWN."+name, nil)
				faults = append(faults, fmt.Errorf("it leads %s", name), err)
			} else if cluster == nil || cluster.Leader == "" {
				faults = append(faults, fmt.Errorf("%s has no leader", name))
			}
		}
		streams := js.ListStreams(ctx)
		for info := range streams.Info() {
			depose(info.Cluster, "STREAM", info.Config.Name)
			stream, err := js.Stream(ctx, info.Config.Name)
			if err != nil {
				return err
			}
			consumers := stream.ListConsumers(ctx)
			for consumer := range consumers.Info() {
				depose(consumer.Cluster, "CONSUMER", consumer.Stream+"."+consumer.Name)
			}
			faults = append(faults, consumers.Err())
		}
		return errors.Join(append(faults, streams.Err())...)
	})
}
