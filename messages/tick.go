package messages

import (
	"bytes"
	"reflect"
	"strings"
)

const tickPrefix = "_tick-"

// Tick returns the empty batch that lets a day pass on a team's worklist. Its
// id, such as "_tick-2027-01-04", is no valid name, so no other batch can have it.
func Tick(team string, day Day) Batch {
	return Batch{Version: Version, ID: tickPrefix + string(day), Team: team, History: true, Worklist: true, By: "evenhand", Date: day}
}

// IsTickID reports whether id is that of a [Tick].
func IsTickID(id string) bool {
	day, ok := strings.CutPrefix(id, tickPrefix)
	if !ok {
		return false
	}
	_, err := ParseDay(day)
	return err == nil
}

// IsTick reports whether the batch is a [Tick], with nothing added.
func (b Batch) IsTick() bool { return IsTickID(b.ID) && reflect.DeepEqual(b, Tick(b.Team, b.Date)) }

// ParseTick returns the team's [Tick] if data is, byte for byte, what
// [Batch.Encode] makes of one. [ParseBatch] refuses a tick for its id, so the
// most that a sender can do with such an id is to send the true tick.
func ParseTick(data []byte, team string) (Batch, bool) {
	rest, ok := bytes.CutPrefix(data, []byte(`{"version":1,"id":"`+tickPrefix))
	if !ok || len(rest) < len(LastDay) {
		return Batch{}, false
	}
	tick := Tick(team, Day(rest[:len(LastDay)]))
	if want, err := tick.Encode(); err != nil || !bytes.Equal(data, want) || tick.Validate() != nil {
		return Batch{}, false
	}
	return tick, true
}
