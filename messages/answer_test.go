package messages_test

import (
	"math"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/messages"
)

func TestListsAreNeverNull(t *testing.T) {
	for _, data := range [][]byte{
		encode(t, messages.Batch{}), encode(t, messages.Decision{}), encode(t, messages.Rejection{}), encode(t, messages.NewLedger("a")),
	} {
		if strings.Contains(string(data), "null") {
			t.Errorf("got %s", data)
		}
	}
}

func TestWhatJSONCannotHoldIsNotEncoded(t *testing.T) {
	for _, share := range []messages.Share{{ID: "\xff"}, {Capacity: math.NaN()}, {Ref: []byte(`1,"gap":0`)}} {
		if data, err := (messages.Decision{Doctors: []messages.Share{share}}).Encode(); err == nil {
			t.Errorf("got %s", data)
		}
	}
}

func TestRefsComeBackUntouchedOnOneLine(t *testing.T) {
	const ref = `{"z":1.50,"a":["<\u00e9 &>\/",12345678901234567890123,1e400,-0]}`
	spaced := `"ref":` + strings.ReplaceAll(ref, ",", ",\r\n ")
	b := parse(t, batchOf(`{"id":"a",`+spaced+`}`, `{"id":"r","pages":1,`+spaced+`},{"id":"s","pages":1,"reviewers":2,`+spaced+`}`, spaced))
	d, _ := decide(t, b, nil)
	for _, data := range [][]byte{encode(t, b), encode(t, d)} {
		if strings.Count(string(data), ref) != 4 {
			t.Errorf("want the ref four times in %s", data)
		}
	}
}

func TestAnswersSurviveEncodingAndUnknownFields(t *testing.T) {
	d, _ := fullDecision(t)
	r := messages.Reject(messages.Batch{ID: "b"}, messages.IDReused(messages.Batch{ID: "b"}))
	r.BatchSequence, r.DecidedAt = d.BatchSequence, d.DecidedAt
	for _, answer := range []messages.Answer{{Decision: &d}, {Rejection: &r}} {
		want := string(encode(t, answer))
		got, err := messages.ParseAnswer([]byte(`{"later":[1],` + want[1:]))
		if err != nil || (got.Decision == nil) != (answer.Decision == nil) || string(encode(t, got)) != want {
			t.Errorf("got %+v and the error %v from %s", got, err, want)
		}
	}
}

func TestWhatIsNoAnswerIsRefused(t *testing.T) {
	for _, text := range []string{``, `null`, `{}`, everyField, `{"version":2,"status":"assigned"}`, `{"version":1,"status":"pending"}`} {
		if answer, err := messages.ParseAnswer([]byte(text)); err == nil {
			t.Errorf("%s gave %+v", text, answer)
		}
	}
}
