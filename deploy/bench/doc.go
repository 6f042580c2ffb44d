// Package bench measures today's binary against that of the first release, as
// processes beside real nats-server processes on loopback.
//
// Each benchmark is one whole experiment, with both sides in the same run.
// docs/performance/throughput.md has the figures.
package bench
