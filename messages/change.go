package messages

// An Action is what a [Change] does.
type Action string

// The actions, each with the fields of a [Change] that it takes. Those in
// brackets may be left out, and any action may give a Reason.
const (
	ActionStart    Action = "start"    // Report, (Doctor): it is begun
	ActionFinish   Action = "finish"   // Report, (Doctor): it is done, for this doctor
	ActionDecline  Action = "decline"  // Report, (Doctor): it goes to another
	ActionMove     Action = "move"     // Report, To, (Doctor): it goes to that doctor
	ActionCorrect  Action = "correct"  // Report, Set
	ActionWithdraw Action = "withdraw" // Report: nobody need read it
	ActionReopen   Action = "reopen"   // Report, (Doctor): undoes finish or withdraw
	ActionRelease  Action = "release"  // Doctor, (Until): their unbegun work goes to others
	ActionLeave    Action = "leave"    // Doctor, Leave: replaces the ranges that changes entered
	ActionRename   Action = "rename"   // Doctor, To: another id for the same doctor
	ActionUndo     Action = "undo"     // Batch: takes back the reports that it added
)

// An actionFields names the keys that an action needs, and one that it may have.
type actionFields struct {
	do       Action
	required []string
	optional string
}

var actions = []actionFields{
	{ActionStart, []string{"report"}, "doctor"},
	{ActionFinish, []string{"report"}, "doctor"},
	{ActionDecline, []string{"report"}, "doctor"},
	{ActionMove, []string{"report", "to"}, "doctor"},
	{ActionCorrect, []string{"report", "set"}, ""},
	{ActionWithdraw, []string{"report"}, ""},
	{ActionReopen, []string{"report"}, "doctor"},
	{ActionRelease, []string{"doctor"}, "until"},
	{ActionLeave, []string{"doctor", "leave"}, ""},
	{ActionRename, []string{"doctor", "to"}, ""},
	{ActionUndo, []string{"batch"}, ""},
}

// A Change is something that happens to a report or a doctor on a worklist.
type Change struct {
	Do     Action `json:"do"`
	Report string `json:"report,omitzero"`
	// Doctor may be left out where only one doctor can be meant.
	Doctor string `json:"doctor,omitzero"`
	// To is the doctor who gets the report, or a doctor's new id.
	To  string      `json:"to,omitzero"`
	Set *Correction `json:"set,omitzero"`
	// Until is the last day of the leave that a release begins.
	Until Day `json:"until,omitzero"`
	// Leave is not nil for [ActionLeave]. An empty list clears the ranges.
	Leave []Leave `json:"leave,omitzero"`
	// Batch is the id of the batch to undo.
	Batch string `json:"batch,omitzero"`
	// Reason may be private. No decision holds it.
	Reason string `json:"reason,omitzero"`
}
