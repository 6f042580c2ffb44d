package direct

import (
	"context"

	"github.com/nats-io/nats.go/jetstream"
)

// A Read returns a message, or nil if there is none.
type Read func(context.Context) (*jetstream.RawStreamMsg, error)

// A Guard runs a read within its owner's memory. A message's size is known only
// once it is there, so the guard may drop it, wait for room, and read it again.
type Guard func(context.Context, Read) (*jetstream.RawStreamMsg, error)

type guardKey struct{}

// WithGuard returns a context under which [Guarded] reads go through a guard.
func WithGuard(ctx context.Context, guard Guard) context.Context {
	return context.WithValue(ctx, guardKey{}, guard)
}

// Guarded runs a read whose message may be large, through the guard of ctx if it has one.
func Guarded(ctx context.Context, read Read) (*jetstream.RawStreamMsg, error) {
	if guard, ok := ctx.Value(guardKey{}).(Guard); ok {
		return guard(ctx, read)
	}
	return read(ctx)
}
