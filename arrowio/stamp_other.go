//go:build !(linux || darwin || freebsd || netbsd)

package arrowio

import "io/fs"

// identify returns nothing where os.Stat tells no inode and no change time, as on Windows.
func identify(fs.FileInfo) (inode uint64, changed int64) { return 0, 0 }
