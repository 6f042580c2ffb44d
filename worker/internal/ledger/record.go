package ledger

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/nats-io/nats.go"

	"github.com/evenhand/evenhand/messages"
)

// recordVersion is the version of the stored form. The ledgers inside have their own.
const recordVersion = 1

// ErrUnreadable marks a record that is damaged, or that a later release wrote;
// the latter also matches [messages.ErrNewerLedger]. Such a record is never replaced.
var ErrUnreadable = errors.New("cannot read the stored ledger")

// A record is what a team's subject holds: one line of JSON and, while a commit
// is pending, a second line that is its decision, byte for byte.
type record struct {
	Version int            `json:"version"`
	Ledger  jsontext.Value `json:"ledger"`
	Pending *pending       `json:"pending,omitzero"`
	// ClaimMillis is [State.Claim].
	ClaimMillis int64 `json:"claim_ms,omitzero"`
}

// A pending commit takes effect if its decision is the one stored for its id.
type pending struct {
	ID       string         `json:"id"`
	Header   nats.Header    `json:"header,omitempty"`
	Ledger   jsontext.Value `json:"ledger"`
	decision []byte
}

func (r record) encode() ([]byte, error) {
	r.Version = recordVersion
	data, err := json.Marshal(&r, json.Deterministic(true))
	if err != nil || r.Pending == nil {
		return data, err
	}
	return append(append(data, '\n'), r.Pending.decision...), nil
}

// parseRecord reads a team's record, its ledger and, if a commit is pending, the
// ledger after that. Its errors quote nothing, as they are logged.
func parseRecord(data []byte, team string) (r record, before, after *messages.Ledger, err error) {
	if r, err = parseLines(data); err == nil {
		before, err = parseLedger(r.Ledger, team)
	}
	if err == nil && r.Pending != nil {
		after, err = parseLedger(r.Pending.Ledger, team)
	}
	return r, before, after, err
}

func parseLines(data []byte) (record, error) {
	first, decision, _ := bytes.Cut(data, []byte("\n"))
	var r record
	err := json.Unmarshal(first, &r, json.RejectUnknownMembers(true))
	if err != nil {
		// A later format may differ in anything but where its version stands.
		var later struct {
			Version int `json:"version"`
		}
		_ = json.UnmarshalDecode(jsontext.NewDecoder(bytes.NewReader(data)), &later)
		r.Version = later.Version
	}
	switch {
	case r.Version > recordVersion:
		return record{}, fmt.Errorf("%w (version %d, not %d)", messages.ErrNewerLedger, r.Version, recordVersion)
	case err != nil, r.Version != recordVersion:
		return record{}, errors.New("it is not a record of evenhand")
	case r.Pending == nil:
		return r, nil
	case len(decision) == 0, messages.CheckName(r.Pending.ID) != nil:
		return record{}, errors.New("its pending decision is damaged")
	}
	r.Pending.decision = decision
	return r, nil
}

func parseLedger(data jsontext.Value, team string) (*messages.Ledger, error) {
	l, err := messages.ParseLedger(data)
	switch {
	case errors.Is(err, messages.ErrNewerLedger):
		return nil, err
	case err != nil, l.Team != team:
		return nil, errors.New("its accounts are damaged")
	}
	return l, nil
}
