package client

import (
	"context"

	"github.com/evenhand/evenhand/worker/internal/trace"
)

type traceparentKey struct{}

// WithTraceparent returns a context under which batches are sent with a W3C
// traceparent header, which the workers copy to the answer. A malformed value
// counts as none, as the standard asks.
func WithTraceparent(ctx context.Context, traceparent string) context.Context {
	if !trace.ValidParent(traceparent) {
		traceparent = ""
	}
	return context.WithValue(ctx, traceparentKey{}, traceparent)
}

// Traceparent returns the context's traceparent, or "". In a handler of
// [Client.Watch], it is that of the batch that was decided.
func Traceparent(ctx context.Context) string {
	traceparent, _ := ctx.Value(traceparentKey{}).(string)
	return traceparent
}
