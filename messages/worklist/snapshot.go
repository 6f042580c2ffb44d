package worklist

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// A snapshot is a line of JSON with all but the reports; then the reports in
// gob, which reads them several times as fast; then a CRC-32 of both.
type snapshotHead struct {
	Version  int       `json:"version"`
	Header   header    `json:"header"`
	Roster   []int     `json:"roster"`
	Doctors  []*doctor `json:"doctors"`
	Accounts []account `json:"accounts"`
	Undone   []string  `json:"undone"`
	Reports  int       `json:"reports"`
}

// snapshotChunk is how many reports make one gob message, which is buffered whole.
const snapshotChunk = 4096

// Snapshot returns the whole list in a binary form that [ParseSnapshot] reads
// far faster than the journal replays. It holds exclusions, but no reasons.
func (l *List) Snapshot() ([]byte, error) {
	head := snapshotHead{formatVersion, l.header, l.roster, l.doctors.Values(), l.accounts.Values(), l.undone.Keys(), l.reports.Len()}
	data, err := json.Marshal(&head, jsontext.PreserveRawStrings(true))
	if err != nil {
		return nil, fmt.Errorf("write a worklist's snapshot: %w", err)
	}
	buf := bytes.NewBuffer(append(data, '\n'))
	encoder := gob.NewEncoder(buf)
	for chunk := range slices.Chunk(l.reports.Values(), snapshotChunk) {
		if err := encoder.Encode(chunk); err != nil {
			return nil, fmt.Errorf("write a worklist's snapshot: %w", err)
		}
	}
	return binary.BigEndian.AppendUint32(buf.Bytes(), crc32.ChecksumIEEE(buf.Bytes())), nil
}

// ParseSnapshot reads what [List.Snapshot] wrote. For a later format the error
// wraps [ErrNewerFormat]. It finds damage by a checksum and trusts the rest:
// what people may have edited belongs in an [Export].
func ParseSnapshot(data []byte) (*List, error) {
	l, err := parseSnapshot(data)
	if err != nil {
		return nil, fmt.Errorf("read a worklist's snapshot: %w", err)
	}
	return l, nil
}

func parseSnapshot(data []byte) (*List, error) {
	line, rest, _ := bytes.Cut(data, []byte{'\n'})
	var head snapshotHead
	if err := parseVersioned(line, &head, &head.Version); err != nil {
		return nil, err
	}
	if end := len(data) - crc32.Size; len(rest) < crc32.Size || crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) {
		return nil, errors.New("it is damaged or cut short")
	}
	l := &List{header: head.Header, roster: head.Roster}
	for _, d := range head.Doctors {
		l.putDoctor(d)
	}
	for _, a := range head.Accounts {
		l.accounts.Set(a.Doctor, a)
	}
	for _, batch := range head.Undone {
		l.undone.Set(batch, struct{}{})
	}
	for decoder := gob.NewDecoder(bytes.NewReader(rest)); l.reports.Len() < head.Reports; {
		var chunk []*report
		if err := decoder.Decode(&chunk); err != nil {
			return nil, err
		}
		for _, r := range chunk {
			l.putReport(r)
		}
	}
	return l, nil
}
