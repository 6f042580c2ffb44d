//go:build !(linux || darwin || freebsd)

package embedded

import "errors"

// Here a full disk is found by the first write that fails.
func diskSpace(string) (free, size uint64, err error) { return 0, 0, errors.ErrUnsupported }

func giveToOwner(string, ...string) error { return nil }
