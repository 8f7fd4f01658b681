package session

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/dustin/go-humanize"
)

// size is a flag for a number of bytes, such as 512MB or 2GiB.
type size struct {
	bytes *int64
	zero  int64 // how the engine spells "none"; if that is 0, which means its default, none is refused
}

func (s *size) Type() string { return "size" }

func (s *size) String() string {
	if *s.bytes == 0 {
		return ""
	}
	return humanize.IBytes(uint64(max(*s.bytes, 0)))
}

func (s *size) Set(text string) error {
	n, err := humanize.ParseBytes(text)
	switch {
	case err != nil || n > math.MaxInt64:
		return errors.New("want a size such as 512MB or 2GiB")
	case n > 0:
		*s.bytes = int64(n)
	case s.zero == 0:
		return errors.New("want a size above 0")
	default:
		*s.bytes = s.zero
	}
	return nil
}

// count is a flag for a number whose default is 0.
type count int

func (c *count) Type() string   { return "number" }
func (c *count) String() string { return strconv.Itoa(int(*c)) }

func (c *count) Set(text string) error {
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return errors.New("want a whole number, 0 or more")
	}
	*c = count(n)
	return nil
}

// duration is a flag for a time that is not negative.
type duration time.Duration

func (d *duration) Type() string { return "duration" }

func (d *duration) String() string {
	if *d == 0 {
		return ""
	}
	return time.Duration(*d).String()
}

func (d *duration) Set(text string) error {
	parsed, err := time.ParseDuration(text)
	if err != nil || parsed < 0 {
		return errors.New("want a duration such as 500ms, 30s or 2m")
	}
	*d = duration(parsed)
	return nil
}

// negation is a boolean flag that is on by default, for a field that switches something off.
type negation bool

func (n *negation) Type() string     { return "bool" }
func (n *negation) IsBoolFlag() bool { return true }
func (n *negation) String() string   { return strconv.FormatBool(!bool(*n)) }

func (n *negation) Set(text string) error {
	on, err := strconv.ParseBool(text)
	if err != nil {
		return errors.New("want true or false")
	}
	*n = negation(!on)
	return nil
}

// word is a flag for one of the engine's enumerations.
type word struct {
	value interface {
		fmt.Stringer
		encoding.TextUnmarshaler
	}
}

func (w word) Type() string          { return "word" }
func (w word) String() string        { return w.value.String() }
func (w word) Set(text string) error { return w.value.UnmarshalText([]byte(text)) }
