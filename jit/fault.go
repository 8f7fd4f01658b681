package jit

import (
	"errors"
	"fmt"
	"strings"
	"syscall"

	"github.com/trefoil-engine/trefoil/cache"
)

// fault says what keeps a plugin from being built or loaded, and what to do.
type fault struct {
	cause  error
	remedy string
}

func faultf(remedy, format string, args ...any) error {
	return &fault{fmt.Errorf(format, args...), remedy}
}

// Error is one line, whatever a tool printed or a path holds.
func (f *fault) Error() string {
	return strings.Join(strings.Fields(f.cause.Error()), " ") + "; " + f.remedy
}

func (f *fault) Unwrap() error { return f.cause }

const (
	remedySpace  = "free some disk space or choose another cache folder"
	remedyReport = "please report this as a bug in Trefoil"
)

// folderFault explains a failure to use the cache folder.
func folderFault(err error) error {
	switch {
	case errors.Is(err, cache.ErrTooLarge):
		return &fault{err, "raise the limit"}
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return &fault{err, remedySpace}
	}
	return &fault{err, "choose a cache folder that you can write to"}
}
