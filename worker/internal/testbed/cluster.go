package testbed

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/evenhand/evenhand/worker/client"
)

// A Cluster is three servers that share their streams.
type Cluster struct {
	Servers []*Server

	tb testing.TB
}

// StartCluster runs three servers like [Start]'s, and returns once they can
// hold a stream with three replicas.
func StartCluster(tb testing.TB, options ...Option) *Cluster {
	tb.Helper()
	// A clustered server must know a route when it starts, so the ports are
	// picked first, and each is held until its server needs it.
	var held []net.Listener
	var routes []string
	for range 3 {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			tb.Fatal(err)
		}
		held = append(held, l)
		routes = append(routes, "nats://"+l.Addr().String())
	}
	c := &Cluster{tb: tb}
	for i, l := range held {
		join := func(o *server.Options) {
			o.ServerName = fmt.Sprintf("n%d", i+1)
			o.Cluster = server.ClusterOpts{Name: "testbed", Host: "127.0.0.1", Port: l.Addr().(*net.TCPAddr).Port}
			o.Routes = server.RoutesFromStr(strings.Join(routes, ","))
			l.Close()
		}
		c.Servers = append(c.Servers, Start(tb, append([]Option{join}, options...)...))
	}
	c.find("the cluster has a leader and three peers", func(ns *server.Server) bool {
		return ns.JetStreamIsLeader() && len(ns.JetStreamClusterPeers()) == len(c.Servers)
	})
	return c
}

// Config returns the settings that reach any of the servers.
func (c *Cluster) Config() client.Config {
	var urls []string
	for _, s := range c.Servers {
		urls = append(urls, s.Config().URL)
	}
	return client.Config{URL: strings.Join(urls, ",")}
}

// StreamLeader waits until a stream of the default account has a leader.
func (c *Cluster) StreamLeader(stream string) *Server {
	c.tb.Helper()
	return c.find(stream+" has a leader", func(ns *server.Server) bool {
		return ns.JetStreamIsStreamLeader(server.DEFAULT_GLOBAL_ACCOUNT, stream)
	})
}

func (c *Cluster) find(what string, is func(*server.Server) bool) *Server {
	c.tb.Helper()
	var i int
	Eventually(c.tb, what, func() bool {
		i = slices.IndexFunc(c.Servers, func(s *Server) bool { return s.NATS.Running() && is(s.NATS) })
		return i >= 0
	})
	return c.Servers[i]
}
