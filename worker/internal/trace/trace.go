// Package trace knows the headers of W3C Trace Context, which travel from an
// intake system through a worker to a notifier.
package trace

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/nats-io/nats.go"
)

// ParentHeader names the span that a message continues.
const ParentHeader = "traceparent"

const (
	stateHeader = "tracestate"
	// The standard lets a longer tracestate be cut, by whole members: first
	// those over longMember, then from the end.
	maxState, longMember = 512, 128
	maxMembers           = 32
)

var (
	parent = regexp.MustCompile(`^([0-9a-f]{2})-([0-9a-f]{32})-([0-9a-f]{16})-[0-9a-f]{2}(-[!-~]{0,128})?$`)
	member = regexp.MustCompile(`^[a-z0-9][a-z0-9_*/@-]{0,255}=[ -+\--<>-~]{1,256}$`)
)

// ValidParent reports whether a [ParentHeader] is valid. Version ff and an id of
// zeros are not, and only a later version than 00 may have more fields.
func ValidParent(value string) bool {
	field := parent.FindStringSubmatch(value)
	if field == nil {
		return false
	}
	version, traceID, parentID, more := field[1], field[2], field[3], field[4]
	return version != "ff" && (version != "00" || more == "") &&
		strings.Trim(traceID, "0") != "" && strings.Trim(parentID, "0") != ""
}

// Headers returns the trace headers of a message, or none unless it has exactly
// one valid parent.
func Headers(from nats.Header) nats.Header {
	header := nats.Header{}
	if parents := values(from, ParentHeader); len(parents) == 1 && ValidParent(parents[0]) {
		header.Set(ParentHeader, parents[0])
		if state := joinState(values(from, stateHeader)); state != "" {
			header.Set(stateHeader, state)
		}
	}
	return header
}

// values ignores the case of a header's name: NATS keeps it, and HTTP libraries change it.
func values(from nats.Header, name string) (all []string) {
	for _, key := range slices.Sorted(maps.Keys(from)) {
		if strings.EqualFold(key, name) {
			all = append(all, from[key]...)
		}
	}
	return all
}

// joinState makes one list of several tracestate headers, without what is malformed.
func joinState(lists []string) string {
	var members []string
	for _, list := range lists {
		for m := range strings.SplitSeq(list, ",") {
			if m = strings.Trim(m, " \t"); len(members) < maxMembers && member.MatchString(m) {
				members = append(members, m)
			}
		}
	}
	for len(strings.Join(members, ",")) > maxState {
		drop := len(members) - 1
		for i, m := range members {
			if len(m) > longMember {
				drop = i
			}
		}
		members = slices.Delete(members, drop, drop+1)
	}
	return strings.Join(members, ",")
}
