// Package faults holds the tests that run the built binary in containers.
//
// One of them runs with every "go test". The others, which kill, freeze and cut
// off workers and brokers, take minutes and need the build tag "faults":
//
//	make test-faults
//	make soak
//
// docs/guarantees.md lists the promises that they test.
package faults
