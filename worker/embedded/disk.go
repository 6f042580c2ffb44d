package embedded

import (
	"fmt"
	"os"
	"path/filepath"
)

// reserve is the free space below which a disk counts as full, unless that is
// more than a sixteenth of it. It leaves room for the writes that are under way.
const reserve = 32 << 20

// checkRoom returns an error unless a folder's disk has so many reserves free.
func checkRoom(dir string, reserves uint64) error {
	free, size, err := diskSpace(dir)
	if need := reserves * min(reserve, size/16); err == nil && free < need {
		return fmt.Errorf("the disk of %s is full: it has %d KiB free, and needs %d KiB; free some space", dir, free>>10, need>>10)
	}
	return nil // a disk that does not tell its size is found full by a write
}

// checkWrite finds what the free space does not show, such as a quota.
func checkWrite(dir string) error {
	probe, err := os.Create(filepath.Join(dir, ".evenhand-probe"))
	if err == nil {
		defer os.Remove(probe.Name())
		defer probe.Close()
		if _, err = probe.Write(make([]byte, 64<<10)); err == nil {
			err = probe.Sync()
		}
	}
	if err != nil {
		return fmt.Errorf("the disk of %s takes no writes: %w", dir, err)
	}
	return nil
}
