// Package cache keeps files by key in a folder that many processes share.
//
// An entry is a file of any size, named by a kind ("plugin") and a key (a
// digest of whatever determines its content), with its checksums in a second
// file beside it. An entry appears by a rename and is never changed in place,
// so replacing or evicting it does not disturb a process that has it mapped.
// Get and Map check the whole entry first; after Open, the reader checks the
// blocks that it needs. An entry that is absent, truncated, altered, foreign or
// of another format version is a miss, and the caller makes it again.
//
// A claim is a name held under a file lock, which the kernel drops when the
// holder dies. Claims make processes take turns at one entry, and tell work in
// progress from the leftovers of a killed process.
//
// The folder may also hold the user's files, under any name and at any depth.
// Only what carries proof that the cache wrote it is removed: see ownership.go.
package cache

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// DefaultMaxBytes is the size limit of a folder opened with zero Options.
const DefaultMaxBytes = 8 << 30

const (
	formatPrefix = "format-"
	format       = formatPrefix + "1"
	sumSuffix    = ".sum"
	workFolder   = ".work"

	folderMode = 0o700
	fileMode   = 0o600
)

// ErrMiss is wrapped by the error for an entry that is absent or unfit for use.
var ErrMiss = errors.New("not in the cache")

// Options configure a Dir. The zero value gives the defaults.
type Options struct {
	// MaxBytes bounds the total size of the entries. 0 is DefaultMaxBytes.
	MaxBytes int64
}

// Dir is a cache folder. It holds no file open and is safe for concurrent use.
type Dir struct {
	path     string
	maxBytes int64

	mu      sync.Mutex
	total   int64     // bytes at the last scan, plus those put since
	scanned time.Time // when that scan was
}

// DefaultDir returns the folder "trefoil" in the user's cache directory.
func DefaultDir() (string, error) {
	base, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("no default cache folder: %w", err)
	}
	return filepath.Join(base, "trefoil"), nil
}

// Open opens the cache in dir, or in DefaultDir if dir is empty. It creates the
// folder for its user alone and sweeps what killed processes left in it. A
// read-only folder opens, and serves the entries it has.
func Open(dir string, opts Options) (*Dir, error) {
	if opts.MaxBytes < 0 {
		return nil, fmt.Errorf("cache size limit %d is negative", opts.MaxBytes)
	}
	if opts.MaxBytes == 0 {
		opts.MaxBytes = DefaultMaxBytes
	}
	var err error
	if dir == "" {
		dir, err = DefaultDir()
	} else {
		dir, err = filepath.Abs(dir)
	}
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, folderMode); err != nil {
		return nil, fmt.Errorf("cannot create the cache folder: %w", err)
	}
	d := &Dir{path: dir, maxBytes: opts.MaxBytes}
	d.sweep()
	return d, nil
}

// Path returns the folder's absolute path.
func (d *Dir) Path() string { return d.path }

// CheckPrivate returns an error if anyone but this user and root can change
// entries of the given kinds or work in progress. Checksums find accidents
// only, so code must not be loaded from a folder that fails this check.
func (d *Dir) CheckPrivate(kinds ...string) error {
	folders := []string{d.path, filepath.Join(d.path, format), d.work()}
	for _, kind := range kinds {
		folders = append(folders, filepath.Join(d.path, format, kind))
	}
	for _, folder := range folders {
		info, err := os.Stat(folder)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err == nil {
			err = checkOwner(info)
		}
		if err != nil {
			return fmt.Errorf("cache folder %s: %w", folder, err)
		}
	}
	return nil
}

// Holds reports whether there may be entries of a kind. It reads no more than one name.
func (d *Dir) Holds(kind string) bool {
	folder, err := os.Open(filepath.Join(d.path, format, kind))
	if err != nil {
		return false
	}
	defer folder.Close()
	names, _ := folder.Readdirnames(1)
	return len(names) > 0
}

func (d *Dir) work() string { return filepath.Join(d.path, format, workFolder) }

// file returns where an entry's content lives.
func (d *Dir) file(kind, key string) (string, error) {
	if !validName(kind) || !validName(key) {
		return "", fmt.Errorf("invalid cache entry name %q/%q", kind, key)
	}
	return filepath.Join(d.path, format, kind, key), nil
}

// validName admits what is one plain file name on any file system.
func validName(name string) bool {
	const (
		letters   = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."
		maxLength = 120
	)
	return name != "" && len(name) <= maxLength && name[0] != '.' &&
		strings.Trim(name, letters) == "" && !strings.HasSuffix(name, sumSuffix)
}
