//go:build linux || darwin || freebsd

package embedded

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

func diskSpace(dir string) (free, size uint64, err error) {
	var stat syscall.Statfs_t
	err = syscall.Statfs(dir, &stat)
	return uint64(stat.Bavail) * uint64(stat.Bsize), stat.Blocks * uint64(stat.Bsize), err //nolint:unconvert // the types differ by system
}

// giveToOwner makes what root wrote in a folder belong to that folder's owner.
func giveToOwner(dir string, paths ...string) error {
	info, err := os.Stat(dir)
	if err != nil || os.Geteuid() != 0 {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	for _, path := range paths {
		err := filepath.WalkDir(path, func(path string, _ fs.DirEntry, err error) error {
			if err != nil {
				return err
			}
			return os.Lchown(path, int(owner.Uid), int(owner.Gid))
		})
		if err != nil {
			return err
		}
	}
	return nil
}
