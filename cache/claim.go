package cache

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/gofrs/flock"
)

const (
	lockSuffix = ".lock"
	lockPoll   = 5 * time.Millisecond
)

// Lock waits until no other process or goroutine holds the lock of an entry,
// which need not exist. Reads and writes are safe without it: it only saves
// making the same entry twice. Take several locks in the order of their keys.
func (d *Dir) Lock(ctx context.Context, kind, key string) (unlock func(), err error) {
	if _, err := d.file(kind, key); err != nil {
		return nil, err
	}
	return d.claim(ctx, claimName(kind+"/"+key))
}

// Scratch makes an empty private folder inside the cache, which remove deletes
// with all that is in it. If the process dies first, a later one does that.
func (d *Dir) Scratch() (path string, remove func(), err error) {
	name := claimName(rand.Text())
	remove, err = d.claim(context.Background(), name)
	if err != nil {
		return "", nil, err
	}
	path = filepath.Join(d.work(), name)
	if err := os.Mkdir(path, folderMode); err != nil {
		remove()
		return "", nil, fmt.Errorf("cannot write to the cache folder: %w", err)
	}
	return path, remove, nil
}

func (d *Dir) claim(ctx context.Context, name string) (release func(), err error) {
	for ctx.Err() == nil {
		err = d.makeSubfolder(workFolder)
		if err == nil {
			release, err = d.tryClaim(name)
		}
		if err != nil {
			return nil, fmt.Errorf("cannot write to the cache folder: %w", err)
		}
		if release != nil {
			return release, nil
		}
		select {
		case <-ctx.Done():
		case <-time.After(lockPoll):
		}
	}
	return nil, ctx.Err()
}

// tryClaim returns nil if another holds the name. Releasing a claim removes the
// folder of that name, if there is one, and the lock file.
func (d *Dir) tryClaim(name string) (release func(), err error) {
	path := filepath.Join(d.work(), name)
	lock := flock.New(path+lockSuffix, flock.SetPermissions(fileMode))
	if locked, err := lock.TryLock(); !locked {
		return nil, err
	}
	if !stillLinked(lock) {
		return nil, lock.Close()
	}
	return sync.OnceFunc(func() {
		// What cannot be removed now is left to the next sweep.
		_ = os.RemoveAll(path)
		err := os.Remove(lock.Path())
		_ = lock.Close()
		if err != nil && runtime.GOOS == "windows" {
			_ = os.Remove(lock.Path()) // Windows removes only a file that nobody has open
		}
	}), nil
}

// stillLinked tells whether the locked file is the one at its path. The last
// holder may have removed it between our opening and our locking it.
func stillLinked(lock *flock.Flock) bool {
	held, err := lock.Stat()
	if err != nil {
		return false
	}
	current, err := os.Stat(lock.Path())
	return err == nil && os.SameFile(held, current)
}

// sweep removes the claims that nobody holds, as far as it is allowed to.
func (d *Dir) sweep() {
	if !isFolder(filepath.Dir(d.work())) || !isFolder(d.work()) {
		return
	}
	files, _ := os.ReadDir(d.work())
	for _, f := range files {
		name := strings.TrimSuffix(f.Name(), lockSuffix)
		if !isClaim(name) {
			continue
		}
		release, _ := d.tryClaim(name)
		if release != nil {
			release()
		}
	}
}
