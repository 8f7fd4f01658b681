package cache

import (
	"io"
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

// openUnlinked opens a file for reading. Of a symbolic link it opens the link itself.
func openUnlinked(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_RDONLY|windows.O_FILE_FLAG_OPEN_REPARSE_POINT, 0)
}

// mapFile reads the file instead: Windows lets nobody replace or evict one that is mapped.
func mapFile(f *os.File, size int) ([]byte, error) {
	const pageAligned = 64 << 10 // Go gives an object this large pages of its own
	data := make([]byte, size, max(size, pageAligned))
	_, err := io.ReadFull(f, data)
	return data, err
}

func unmapFile([]byte) error { return nil }

// checkOwner admits any file. Windows has no mode bits to judge by, and loads no plugins.
func checkOwner(fs.FileInfo) error { return nil }
