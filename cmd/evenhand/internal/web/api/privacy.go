package api

import (
	"bytes"
	"strings"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/web/auth"
	"github.com/evenhand/evenhand/messages"
)

// withoutRules drops the copy of a sheet's rules that the ref of a decision may
// hold, as those say who is excluded.
func (c call) withoutRules(decision []byte) []byte {
	key := []byte(`"` + messages.CopyKey + `"`)
	if c.who.Role == auth.Coordinator || !bytes.Contains(decision, key) {
		return decision
	}
	answer, _ := messages.ParseAnswer(decision) // what is no decision has no ref
	if answer.Decision == nil || !bytes.Contains(answer.Decision.Ref, key) {
		return decision
	}
	answer.Decision.Ref = nil
	bare, _ := answer.Encode() // it was JSON just now
	return bare
}

// withoutSecrets is for a rejection that may be another sender's. Its faults can
// quote a private reason, or say who is excluded.
func (c call) withoutSecrets(r *messages.Rejection) *messages.Rejection {
	if r == nil || c.who.Role == auth.Coordinator {
		return r
	}
	for i, f := range r.Errors {
		if text := f.String(); strings.Contains(text, "exclu") || strings.Contains(text, "reason") {
			r.Errors[i] = messages.Fault{Code: f.Code, Message: "only a coordinator can read this fault"}
		}
	}
	return r
}

// withoutExclusions is for any rejection: a conflict tells of the list, which the sender did not write.
func (c call) withoutExclusions(r *messages.Rejection) *messages.Rejection {
	for i, f := range r.Errors {
		if c.who.Role != auth.Coordinator && f.Code == messages.CodeConflict && strings.Contains(f.Message, "exclu") {
			r.Errors[i].Message = "a rule of the report does not allow this: ask a coordinator"
		}
	}
	return r
}
