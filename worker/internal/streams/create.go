package streams

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/messages"
)

// Settings shape the streams and the consumer when they are created.
type Settings struct {
	Replicas int
	// DecisionRetention and RejectionRetention are zero for ever.
	DecisionRetention, RejectionRetention time.Duration
	AckWait                               time.Duration
}

// ErrCannotCreate marks a failure of [Create] that waiting will not cure.
var ErrCannotCreate = errors.New("cannot create")

// Create makes whichever of the streams and the consumer is missing, and
// changes none that exists. Any number of callers may race. Where nothing is
// missing, it needs only the right to read their descriptions. It returns the
// streams that it made, with an error too.
//
// It does without an optional stream that it cannot create: see [Set.Missing].
func Create(ctx context.Context, js jetstream.JetStream, prefix messages.Prefix, s Settings) (created []Kind, err error) {
	for _, kind := range Kinds() {
		made, err := createStream(ctx, js, prefix, kind, s)
		if made {
			created = append(created, kind)
		}
		if err != nil && (!kind.Optional() || !errors.Is(err, ErrCannotCreate) || errors.Is(err, errOtherPrefix)) {
			return created, err
		}
	}
	return created, createConsumer(ctx, js, prefix, s)
}

// CreateAll is [Create] for an operator, who wants every stream or an error.
func CreateAll(ctx context.Context, js jetstream.JetStream, prefix messages.Prefix, s Settings) error {
	for _, kind := range Kinds() {
		if _, err := createStream(ctx, js, prefix, kind, s); err != nil {
			return err
		}
	}
	return createConsumer(ctx, js, prefix, s)
}

func createStream(ctx context.Context, js jetstream.JetStream, prefix messages.Prefix, kind Kind, s Settings) (made bool, err error) {
	name := kind.Name(prefix)
	if _, err = lookUp(ctx, js, prefix, kind); errors.Is(err, jetstream.ErrStreamNotFound) {
		_, err = unlessDenied(ctx, js.Conn(), name, func(ctx context.Context) (jetstream.Stream, error) {
			return js.CreateStream(ctx, kind.definition().config(prefix, s))
		})
		made = err == nil
	}
	if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
		_, err = lookUp(ctx, js, prefix, kind) // another caller came first, perhaps under another prefix
	}
	return made, explain("stream", name, err)
}

func createConsumer(ctx context.Context, js jetstream.JetStream, prefix messages.Prefix, s Settings) error {
	_, err := unlessDenied(ctx, js.Conn(), Consumer, func(ctx context.Context) (jetstream.Consumer, error) {
		consumer, err := js.Consumer(ctx, Batches.Name(prefix), Consumer)
		if errors.Is(err, jetstream.ErrConsumerNotFound) {
			return js.CreateConsumer(ctx, Batches.Name(prefix), s.consumer())
		}
		return consumer, err
	})
	if errors.Is(err, jetstream.ErrConsumerExists) {
		return nil
	}
	return explain("consumer", Consumer, err)
}

func (s Settings) consumer() jetstream.ConsumerConfig {
	return jetstream.ConsumerConfig{
		Durable:     Consumer,
		Description: "Shared by all workers",
		AckPolicy:   jetstream.AckExplicitPolicy,
		AckWait:     s.AckWait,
		// A batch past a limit of deliveries would stay unanswered for ever.
		MaxDeliver: -1,
		// Each worker bounds what it holds. A bound on all together would cap scaling.
		MaxAckPending: -1,
	}
}

// The server's codes that nats.go has no name for.
const (
	codeTooManyConsumers   jetstream.ErrorCode = 10026
	codeTooManyStreams     jetstream.ErrorCode = 10027
	codeInvalidStream      jetstream.ErrorCode = 10052
	codeMessageTooLarge    jetstream.ErrorCode = 10054
	codeSubjectsOverlap    jetstream.ErrorCode = 10065
	codeNoCluster          jetstream.ErrorCode = 10074
	codeSecondConsumer     jetstream.ErrorCode = 10099
	codeConsumersOverlap   jetstream.ErrorCode = 10100
	codeMaxBytesIsRequired jetstream.ErrorCode = 10113
	codeWriteUnderWay      jetstream.ErrorCode = 10164
)

func code(err error) jetstream.ErrorCode {
	if apiErr, ok := errors.AsType[*jetstream.APIError](err); ok {
		return apiErr.ErrorCode
	}
	return 0
}

// explain adds what to do about a failure to find or create something.
func explain(what, name string, err error) error {
	var advice string
	switch code(err) {
	case codeNoCluster:
		advice = "set EVENHAND_STREAM_REPLICAS to 1 on a single server"
	case codeSubjectsOverlap:
		advice = "another stream has its subjects: choose another EVENHAND_PREFIX"
	case codeSecondConsumer, codeConsumersOverlap:
		advice = "delete the other consumer of the batches"
	case codeInvalidStream, codeTooManyStreams, codeTooManyConsumers, codeMaxBytesIsRequired,
		jetstream.JSErrCodeJetStreamNotEnabledForAccount:
		advice = "check the JetStream limits of the account"
	}
	if errors.Is(err, nats.ErrPermissionViolation) {
		advice = "have an operator run `evenhand init`, and check this user's permissions"
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, errOtherPrefix):
		return fmt.Errorf("%w the %s %s: %w", ErrCannotCreate, what, name, err)
	case advice != "":
		return fmt.Errorf("%w the %s %s: %w; %s", ErrCannotCreate, what, name, err, advice)
	case errors.Is(err, nats.ErrNoResponders):
		return fmt.Errorf("looking for the %s %s: %w; check that the server has JetStream enabled", what, name, err)
	}
	return fmt.Errorf("looking for the %s %s: %w", what, name, err)
}
