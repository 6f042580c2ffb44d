// Package worklist remembers a team's roster, and every report from its arrival
// until it is done. It is pure: it knows no broker, file or clock.
//
// [List.Decide] takes a batch and returns the next [List], the decision, and an
// [Entry] that records the effects. A team's entries, in order, are its journal:
// [List.Apply] replays them without deciding anything again, so that a later
// release rebuilds the same list. [List.Snapshot] only makes a start quicker.
//
// [List.View], [List.Story] and [List.Statement] are the ways to read a list.
package worklist
