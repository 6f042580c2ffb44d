package streams

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/messages"
)

// A Kind is one of the streams. It is also the second token of its subjects.
type Kind string

// The streams.
const (
	Batches  Kind = "batches"
	Results  Kind = "results"
	Rejected Kind = "rejected"
	Refused  Kind = "refused"
	Ledgers  Kind = "ledgers"
	Crashes  Kind = "crashes"
	Journal  Kind = "journal"
	Access   Kind = "access"

	Notifiers   Kind = "notifiers"
	Undelivered Kind = "undelivered"
)

// A definition is all that sets one stream apart from the others.
type definition struct {
	kind        Kind
	description string
	// tokens follow the prefix and the kind in the stream's subjects.
	tokens string
	// optional must be set for every stream that the first release did not have.
	// An installation may lack it, and only what needs that stream waits for it.
	optional bool
	// independent is set if a backup need not make the stream agree with the teams'
	// records. Otherwise its subjects must have the team after the kind.
	independent bool
	// onePerSubject is set if a subject is written only once.
	onePerSubject bool
	// weight is the stream's part of a limit on the size of all. The least is 1.
	weight int64
	// configure, if set, changes the defaults that all streams share. A stream
	// that somebody else made is held to the result: see [definition.check].
	configure func(*jetstream.StreamConfig, Settings)
	// rules, if set, adds to those of all streams.
	rules func(has jetstream.StreamConfig, lease time.Duration) []rule
}

// table lists the streams in the order of their creation. The batches are last:
// once publishers can send, all that an answer needs is there.
var table = []definition{
	{
		kind: Results, tokens: "*.*", description: "One decision for each team and id", onePerSubject: true, weight: 12,
		configure: func(c *jetstream.StreamConfig, s Settings) { c.MaxAge, c.AllowDirect = s.DecisionRetention, true },
		rules: func(has jetstream.StreamConfig, lease time.Duration) []rule {
			return []rule{{
				has.MaxAge > 0 && has.MaxAge < 2*lease, fmt.Sprintf("max_age: 0, or at least %v", 2*lease),
				"a batch that is delivered again finds its id forgotten",
			}}
		},
	},
	{
		kind: Rejected, tokens: "*.*", description: "Why batches were refused",
		configure: func(c *jetstream.StreamConfig, s Settings) {
			c.MaxAge, c.AllowDirect = s.RejectionRetention, true
			c.Duplicates = min(rejectionWindow, cmp.Or(c.MaxAge, rejectionWindow))
		},
	},
	{
		kind: Refused, tokens: "*", description: "Refused batches, as they were sent", independent: true, weight: 2,
		configure: func(c *jetstream.StreamConfig, s Settings) { c.MaxAge, c.MaxMsgsPerSubject = s.RejectionRetention, 1 },
	},
	{
		kind: Ledgers, tokens: "*", description: "The ledger of each team",
		configure: func(c *jetstream.StreamConfig, _ Settings) { c.MaxMsgsPerSubject = 1 },
	},
	{
		kind: Journal, tokens: "*.>", description: "The worklist of each team, as the entries that made it", optional: true, weight: 6,
		configure: func(c *jetstream.StreamConfig, _ Settings) { c.MaxMsgsPerSubject, c.AllowDirect = 1, true },
	},
	{
		kind: Crashes, tokens: "*", description: "How many workers have died on a redelivered batch", independent: true,
		configure: func(c *jetstream.StreamConfig, _ Settings) { c.MaxAge, c.MaxMsgsPerSubject = crashMemory, 1 },
	},
	{
		kind: Access, tokens: "*.>", description: "Hashes of the web's tokens and links, and each team's choices for uploads",
		optional: true, independent: true,
		configure: func(c *jetstream.StreamConfig, _ Settings) { c.MaxMsgsPerSubject, c.AllowDirect = 1, true },
	},
	{
		kind: Notifiers, tokens: "*", description: "How far each notifier has come, and what it owes",
		optional: true, independent: true,
		configure: func(c *jetstream.StreamConfig, _ Settings) { c.MaxMsgsPerSubject = 1 },
	},
	{
		kind: Undelivered, tokens: "*.*", description: "Messages that notifiers gave up, and requests to resend them",
		optional: true, independent: true,
	},
	{
		kind: Batches, tokens: "*", description: "Batches that wait for an answer", independent: true, weight: 3,
		configure: func(c *jetstream.StreamConfig, _ Settings) {
			c.Retention, c.Duplicates = jetstream.WorkQueuePolicy, batchWindow
		},
		rules: func(has jetstream.StreamConfig, _ time.Duration) []rule {
			return []rule{
				{has.Duplicates > 10*batchWindow, "duplicate_window: 100ms", "a batch that reuses a Nats-Msg-Id is acknowledged and dropped"},
				{has.AllowRollup, "allow_rollup_hdrs: false", "one sender's header erases the batches of all"},
			}
		},
	},
}

const (
	// batchWindow is the shortest that the server allows. Workers know a repeat
	// by its content, and a Nats-Msg-Id would drop a correction, or another
	// team's batch, in silence.
	batchWindow = 100 * time.Millisecond
	// rejectionWindow is how long the server remembers that it has stored the
	// rejection of a sending. It outlasts many leases.
	rejectionWindow = 15 * time.Minute
	// crashMemory outlasts any loop of crashes and restarts.
	crashMemory = 7 * 24 * time.Hour
)

func (d definition) config(prefix messages.Prefix, s Settings) jetstream.StreamConfig {
	c := jetstream.StreamConfig{
		Name:        d.kind.Name(prefix),
		Description: d.description,
		Subjects:    []string{d.kind.subject(prefix, d.tokens)},
		Storage:     jetstream.FileStorage,
		Replicas:    s.Replicas,
		// A stream at its limit refuses the writer and keeps what it has.
		Discard: jetstream.DiscardNew,
	}
	if d.configure != nil {
		d.configure(&c, s)
	}
	return c
}

// Kinds returns every stream, in the order of their creation.
func Kinds() []Kind {
	kinds := make([]Kind, len(table))
	for i, d := range table {
		kinds[i] = d.kind
	}
	return kinds
}

func (k Kind) definition() definition {
	return table[slices.IndexFunc(table, func(d definition) bool { return d.kind == k })]
}

// Optional reports whether an installation, or its backup, may lack the stream
// because an earlier release made it.
func (k Kind) Optional() bool { return k.definition().optional }

// Independent reports whether a backup need not make the stream agree with the teams' records.
func (k Kind) Independent() bool { return k.definition().independent }

// Replaces reports whether a message takes the place of the last one on its subject.
func (k Kind) Replaces() bool { return k.definition().defaults().MaxMsgsPerSubject > 0 }

// readDirectly reports whether clients read the stream, which they do by direct get.
func (d definition) readDirectly() bool { return d.defaults().AllowDirect }

func (d definition) defaults() jetstream.StreamConfig { return d.config("", Settings{}) }

// Subjects returns the filter for those of the stream's subjects that go on with
// a token, which may be "*".
func (k Kind) Subjects(p messages.Prefix, first string) string {
	tokens := strings.Split(k.definition().tokens, ".")
	if tokens[0] != ">" {
		tokens[0] = first
	}
	return k.subject(p, tokens...)
}

// Team returns the token that follows the kind in one of the stream's subjects.
func (k Kind) Team(p messages.Prefix, subject string) string {
	team, _, _ := strings.Cut(strings.TrimPrefix(subject, k.subject(p)), ".")
	return team
}

// Name returns the name of the stream under a prefix.
func (k Kind) Name(p messages.Prefix) string {
	return strings.TrimSuffix(p.BatchStream(), "BATCHES") + strings.ToUpper(string(k))
}

// subject returns a subject of the stream under a prefix.
func (k Kind) subject(p messages.Prefix, tokens ...string) string {
	return p.String() + "." + string(k) + "." + strings.Join(tokens, ".")
}

// CheckPrefix returns an error if a stream of this name, which has these
// subjects, belongs to another prefix. A name keeps neither the letter case nor
// the dots of its prefix. Subjects that an operator has added or widened pass.
func (k Kind) CheckPrefix(p messages.Prefix, subjects []string) error {
	var err error
	for _, subject := range subjects {
		end := strings.LastIndex(subject, "."+string(k)+".")
		switch other := messages.Prefix(subject[:max(end, 0)]); {
		case end > 0 && other.String() == p.String():
			return nil
		case end > 0 && k.Name(other) == k.Name(p):
			err = fmt.Errorf("%w: %q and %q give the same stream names; set EVENHAND_PREFIX to %q, "+
				"or to one that differs in more than letter case, dots and underscores", errOtherPrefix, other, p, other)
		}
	}
	return err
}
