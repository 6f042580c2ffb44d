package testbed

import (
	"fmt"
	"net/url"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
)

// Hub lets a server take leaf nodes.
func Hub(o *server.Options) {
	o.LeafNode.Host, o.LeafNode.Port = "127.0.0.1", server.RANDOM_PORT
	o.JsAccDefaultDomain = map[string]string{server.DEFAULT_GLOBAL_ACCOUNT: ""}
}

// StartLeaf runs a leaf node without JetStream, and returns once it is linked to a
// server that was started with [Hub].
func StartLeaf(tb testing.TB, hub *Server, options ...Option) *Server {
	tb.Helper()
	address := &url.URL{Scheme: "nats", Host: fmt.Sprint("127.0.0.1:", Must(hub.NATS.Varz(nil)).LeafNode.Port)}
	leaf := start(tb, &server.Options{
		MaxPayload: 8 << 20,
		// Without this, a leaf node keeps requests to JetStream for itself.
		JsAccDefaultDomain: map[string]string{server.DEFAULT_GLOBAL_ACCOUNT: ""},
		LeafNode:           server.LeafNodeOpts{Remotes: []*server.RemoteLeafOpts{{URLs: []*url.URL{address}}}},
	}, options)
	js := Dial(tb, leaf.Config())
	Eventually(tb, "the leaf node reaches JetStream", func() bool {
		_, err := js.AccountInfo(tb.Context())
		return err == nil
	})
	return leaf
}
