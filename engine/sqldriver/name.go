package sqldriver

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/trefoil-engine/trefoil/engine"
)

// parseName splits a data source name into its folder and options.
func parseName(name string) (dir string, opts engine.Options, err error) {
	at := strings.LastIndexByte(name, '?')
	if at < 0 {
		return name, opts, nil
	}
	values, err := url.ParseQuery(name[at+1:])
	if err != nil {
		return "", opts, err
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		for _, value := range values[key] {
			if err := setOption(&opts, key, value); err != nil {
				return "", opts, fmt.Errorf("option %q: %w", key, err)
			}
		}
	}
	return name[:at], opts, nil
}

func setOption(opts *engine.Options, key, value string) (err error) {
	switch text := []byte(value); key {
	case "threads":
		opts.Threads, err = strconv.Atoi(value)
		if err != nil || opts.Threads < 0 {
			err = fmt.Errorf("%q is not a number of threads", value)
		}
	case "backend":
		err = opts.Backend.UnmarshalText(text)
	case "join":
		err = opts.Join.UnmarshalText(text)
	case "tries":
		err = opts.Tries.UnmarshalText(text)
	case "opt":
		err = opts.Opt.UnmarshalText(text)
	case "join-order":
		err = opts.JoinOrder.UnmarshalText(text)
	case "reduce":
		var reduce bool
		reduce, err = parseBool(value)
		opts.NoReduce = !reduce
	case "sealed":
		opts.Sealed, err = parseBool(value)
	case "cache-dir":
		opts.CacheDir = value
	case "cache-size":
		opts.CacheSize, err = parseBytes(value)
	case "memory-limit":
		opts.MemoryLimit, err = parseBytes(value)
	case "index-memory":
		opts.IndexMemory, err = parseBytes(value)
		if opts.IndexMemory == 0 {
			opts.IndexMemory = -1
		}
	default:
		err = errors.New("there is no such option")
	}
	return err
}

func parseBool(value string) (bool, error) {
	b, err := strconv.ParseBool(value)
	if err != nil {
		return false, fmt.Errorf("%q is neither true nor false", value)
	}
	return b, nil
}

func parseBytes(value string) (int64, error) {
	n, err := humanize.ParseBytes(value)
	if err != nil || n > math.MaxInt64 {
		return 0, fmt.Errorf("%q is not a size such as 512MiB", value)
	}
	return int64(n), nil
}
