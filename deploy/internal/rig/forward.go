package rig

import (
	"io"
	"net"
	"strings"
	"testing"
)

// Forward returns the NATS_URL of a process outside Docker. A node's published port
// changes with every start, so each node gets one on loopback that lasts for the test.
func (b *Broker) Forward(t testing.TB) string {
	t.Helper()
	var urls []string
	for _, node := range b.Nodes {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { listener.Close() })
		go func() {
			for {
				client, err := listener.Accept()
				if err != nil {
					return
				}
				go b.forward(client, node)
			}
		}()
		urls = append(urls, "nats://"+listener.Addr().String())
	}
	return strings.Join(urls, ",")
}

// forward passes bytes both ways until either side hangs up.
func (b *Broker) forward(client net.Conn, node *Container) {
	defer client.Close()
	server, err := dialer{b}.Dial("tcp", node.Name)
	if err != nil {
		return
	}
	go func() {
		defer server.Close()
		_, _ = io.Copy(server, client)
	}()
	_, _ = io.Copy(client, server)
}
