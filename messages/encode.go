package messages

import (
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Encode returns the batch as one line of JSON, with no line break at the end.
// Lists are never null, and a ref loses only the spaces between its tokens.
// It does not validate: it fails only on text that is not UTF-8, a ref that is
// not JSON, or a capacity that is not finite.
func (b Batch) Encode() ([]byte, error) { return encode(&b) }

// Encode returns the decision as JSON, in the manner of [Batch.Encode].
func (d Decision) Encode() ([]byte, error) { return encode(&d) }

// Encode returns the rejection as JSON, in the manner of [Batch.Encode].
func (r Rejection) Encode() ([]byte, error) { return encode(&r) }

// Encode returns the ledger as JSON, in the manner of [Batch.Encode].
func (l *Ledger) Encode() ([]byte, error) { return encode(l) }

func encode[T Batch | Decision | Rejection | Ledger](message *T) ([]byte, error) {
	return json.Marshal(message, jsontext.PreserveRawStrings(true))
}
