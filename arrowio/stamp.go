package arrowio

import (
	"fmt"
	"os"
)

// A stamp tells one version of a file from another.
type stamp struct {
	path           string
	size, modified int64
	changed        int64 // unlike modified, no program can set it back
	inode          uint64
	folder         bool
}

func stampOf(path string) (stamp, error) {
	info, err := os.Stat(path)
	if err != nil {
		return stamp{}, err
	}
	if !info.IsDir() && !info.Mode().IsRegular() {
		return stamp{}, fmt.Errorf("%s: a table must be a file that can be read more than once, not a pipe or device", path)
	}
	s := stamp{path: path, size: info.Size(), modified: info.ModTime().UnixNano(), folder: info.IsDir()}
	s.inode, s.changed = identify(info)
	return s, nil
}

// verify fails if any of the files is no longer as its stamp says.
func verify(stamps []stamp) error {
	for _, s := range stamps {
		if now, err := stampOf(s.path); err != nil {
			return err
		} else if now != s {
			return fmt.Errorf("%s: the file changed while it was being read", s.path)
		}
	}
	return nil
}
