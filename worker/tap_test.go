package worker_test

import (
	"bufio"
	"io"
	"net"
	"strconv"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/worker"
)

// A tap stands between a worker and a real server, and holds back all that the
// worker says from some message on. To the broker, that worker has died or frozen
// at exactly that step.
type tap struct {
	url string
	// held is closed once the tap holds back. Closing released lets all through.
	held, released chan struct{}
}

// newTap holds back from the first message whose subject and body satisfy hold.
func newTap(tb testing.TB, serverURL string, hold func(subject string, body []byte) bool) *tap {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	tb.Cleanup(func() { listener.Close() })
	t := &tap{url: listener.Addr().String(), held: make(chan struct{}), released: make(chan struct{})}
	go func() {
		from, err := listener.Accept()
		if err != nil {
			return
		}
		defer from.Close()
		to := must(net.Dial("tcp", strings.TrimPrefix(serverURL, "nats://")))
		defer to.Close()
		go func() { _, _ = io.Copy(from, to) }()
		for said, watching := bufio.NewReader(from), true; ; {
			line, err := said.ReadString('\n')
			if err != nil {
				return
			}
			var body []byte
			if words := strings.Fields(line); words[0] == "PUB" || words[0] == "HPUB" {
				body = make([]byte, must(strconv.Atoi(words[len(words)-1]))+len("\r\n"))
				_, _ = io.ReadFull(said, body)
				if watching && hold(words[1], body) {
					watching = false
					close(t.held)
					select {
					case <-t.released:
					case <-tb.Context().Done():
						return
					}
				}
			}
			_, _ = to.Write(append([]byte(line), body...))
		}
	}()
	return t
}

func (t *tap) use(cfg *worker.Config) { cfg.Broker.URL = t.url }

// atWrite holds back from the nth message that changes anything, counted from 1.
func atWrite(n int) func(string, []byte) bool {
	return func(subject string, body []byte) bool {
		if !strings.HasPrefix(subject, "$JS.") || strings.HasPrefix(string(body), "+ACK") {
			n--
		}
		return n == 0
	}
}
