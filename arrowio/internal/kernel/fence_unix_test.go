//go:build unix

package kernel

import (
	"os"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"golang.org/x/sys/unix"
)

// fenced returns a copy of values that ends where memory does, so that a step past its end is a fault.
func fenced[T arrow.FixedWidthType](t *testing.T, values []T) []T {
	page, size := os.Getpagesize(), len(arrow.GetBytes(values))
	end := (size/page + 1) * page
	mapped, err := unix.Mmap(-1, 0, end+page, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err == nil {
		err = unix.Mprotect(mapped[end:], unix.PROT_NONE)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(mapped) })
	copy(mapped[end-size:], arrow.GetBytes(values))
	return arrow.GetData[T](mapped[end-size : end : end])
}
