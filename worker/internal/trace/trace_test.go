package trace_test

import (
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/evenhand/evenhand/worker/internal/trace"
)

const (
	traceID, parentID = "1f2e3d4c5b6a79880123456789abcdef", "a1b2c3d4e5f60718"
	valid             = "00-" + traceID + "-" + parentID + "-01"
)

func TestOnlyAValidParentIsPassedOn(t *testing.T) {
	for parent, want := range map[string]bool{
		valid:                         true,
		"01" + valid[2:] + "-future":  true,
		valid + "-more":               false,
		"ff" + valid[2:]:              false,
		strings.ToUpper(valid):        false,
		valid + "\n":                  false,
		"01" + valid[2:] + "unparted": false,
		strings.Replace(valid, traceID, strings.Repeat("0", 32), 1):  false,
		strings.Replace(valid, parentID, strings.Repeat("0", 16), 1): false,
	} {
		if got := trace.Headers(nats.Header{"Traceparent": {parent}, "tracestate": {"a=1"}}); (len(got) == 2) != want || len(got) == 1 {
			t.Errorf("%q gave %v", parent, got)
		}
	}
	for _, twice := range []nats.Header{{"traceparent": {valid, valid}}, {"traceparent": {valid}, "TraceParent": {valid}}} {
		if got := trace.Headers(twice); len(got) > 0 {
			t.Errorf("%v gave %v", twice, got)
		}
	}
}

func TestSeveralStatesBecomeOneList(t *testing.T) {
	long, short := "l="+strings.Repeat("x", 200), "s="+strings.Repeat("x", 100)
	for _, c := range []struct {
		states []string
		want   string
	}{
		{[]string{"a=1,b=2", "tenant@c=3"}, "a=1,b=2,tenant@c=3"},
		{[]string{" a=1 ,, Dr Ahn", "", "b=\x00"}, "a=1"},
		{[]string{strings.Repeat("a=1,", 40)}, strings.Repeat("a=1,", 31) + "a=1"},
		{[]string{long, strings.Repeat(short+",", 6)}, strings.Repeat(short+",", 3) + short},
	} {
		if got := trace.Headers(nats.Header{"traceparent": {valid}, "tracestate": c.states}).Get("tracestate"); got != c.want {
			t.Errorf("%q gave %q, want %q", c.states, got, c.want)
		}
	}
}
