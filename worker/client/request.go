package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// requestTimeout bounds one round trip: a request that was under way when
	// a server died is never answered.
	requestTimeout = 5 * time.Second
	// How long a subject may have no listener before its stream counts as
	// missing. On a cluster, that must outlast an election.
	absenceOnServer, absenceOnCluster = 2 * time.Second, 30 * time.Second
)

// persist repeats a request on subject through whatever may be an outage. Its
// errors say what to check, since the server's own say little.
func persist[T any](ctx context.Context, c *Client, subject string, timeout time.Duration, request func(context.Context) (T, error)) (T, error) {
	nc := c.js.Conn()
	var absentSince time.Time
	var trouble error
	result, err := backoff.RetryWithData(func() (result T, err error) {
		// What is sent while disconnected is buffered, and retries would pile up.
		if nc.IsReconnecting() {
			absentSince, trouble = time.Time{}, fmt.Errorf("the broker at %s is away", c.cfg)
			return result, trouble
		}
		attempt, cancel := c.link.attempt(ctx, timeout)
		defer cancel()
		result, err = request(attempt)
		switch {
		case err == nil:
			return result, nil
		case nc.IsClosed():
			return result, backoff.Permanent(nats.ErrConnectionClosed)
		case errors.Is(err, context.DeadlineExceeded):
			if denial := c.denial(subject); denial != nil {
				trouble = denial
				return result, backoff.Permanent(denial)
			}
			trouble = fmt.Errorf("no reply on %s: the broker is busy, or this user lacks the permission, which looks the same", subject)
		case errors.Is(err, context.Canceled):
			trouble = cmp.Or(trouble, fmt.Errorf("no reply on %s", subject))
		case absent(err):
			trouble = fmt.Errorf("nothing serves %s (%w): start a worker or run `evenhand init`, "+
				"and check the team, EVENHAND_PREFIX and EVENHAND_API_PREFIX", subject, err)
			if absentSince.IsZero() {
				absentSince = time.Now()
			}
			if c.overdue(absentSince) {
				return result, backoff.Permanent(trouble)
			}
		case passing(err):
			trouble = err
		default:
			return result, backoff.Permanent(err)
		}
		return result, trouble
	}, patiently(ctx))
	return result, explainEnd(ctx, err, trouble)
}

func (c *Client) overdue(absentSince time.Time) bool {
	limit := absenceOnServer
	if c.clustered() {
		limit = absenceOnCluster
	}
	return !c.cfg.WaitForBroker && time.Since(absentSince) > limit
}

// denial returns the server's complaint if it has refused a request on subject
// or the inbox for its reply. The request itself just times out.
func (c *Client) denial(subject string) error {
	nc := c.js.Conn()
	err := nc.LastError()
	switch {
	case !errors.Is(err, nats.ErrPermissionViolation):
		return nil
	case strings.Contains(err.Error(), `Publish to "`+subject):
		return fmt.Errorf("%w; check this user's permissions, the team and EVENHAND_API_PREFIX", err)
	case strings.Contains(err.Error(), `Subscription to "`+cmp.Or(c.cfg.InboxPrefix, "_INBOX")+"."):
		return fmt.Errorf("%w; check EVENHAND_INBOX_PREFIX", err)
	}
	return nil
}

func absent(err error) bool {
	return errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrNoStreamResponse) ||
		errors.Is(err, jetstream.ErrStreamNotFound)
}

// passing reports whether err is one of an election, a restart or a rush. A
// full stream is not: that is for the publisher to hear.
func passing(err error) bool {
	const unavailable, noSuchLeader jetstream.ErrorCode = 10008, 10009
	if apiErr, ok := errors.AsType[*jetstream.APIError](err); ok {
		return apiErr.ErrorCode == unavailable || apiErr.ErrorCode == noSuchLeader || apiErr.Code == http.StatusTooManyRequests
	}
	_, network := errors.AsType[*net.OpError](err)
	return network || errors.Is(err, nats.ErrReconnectBufExceeded) || errors.Is(err, nats.ErrDisconnected)
}

// api returns the subject of a request to JetStream.
func (c *Client) api(tokens ...string) string {
	return cmp.Or(c.cfg.APIPrefix, "$JS.API") + "." + strings.Join(tokens, ".")
}
