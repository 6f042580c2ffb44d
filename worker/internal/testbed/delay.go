package testbed

import (
	"io"
	"net"
	"strings"
	"testing"
	"time"
)

// Delayed returns the URL of a link to a server, on which each reply takes that much longer.
func Delayed(tb testing.TB, url string, delay time.Duration) string {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { listener.Close() })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go relay(client, strings.TrimPrefix(url, "nats://"), delay)
		}
	}()
	return "nats://" + listener.Addr().String()
}

func relay(client net.Conn, address string, delay time.Duration) {
	defer client.Close()
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	go func() {
		defer server.Close()
		_, _ = io.Copy(server, client)
	}()
	_, _ = io.Copy(client, slowReader{server, delay})
}

type slowReader struct {
	from  io.Reader
	delay time.Duration
}

func (r slowReader) Read(p []byte) (int, error) {
	defer time.Sleep(r.delay)
	return r.from.Read(p)
}
