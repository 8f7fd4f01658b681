package jit

import (
	"crypto/sha256"
	"encoding/hex"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
)

// packaging changes whenever the way units are put into a plugin does.
const packaging = "1"

// hostBuild is how the running binary was built. A plugin shares the Go runtime
// with it, and loads only if its copy was compiled in the same way.
type hostBuild struct {
	version       string   // of the toolchain, such as go1.26.8
	flags, env    []string // for go build
	fingerprint   string   // equal for hosts that can share plugins
	profileGuided bool     // built with -pgo, which a plugin does not mirror
	unfit         error    // why it can load no plugin at all
}

var host = sync.OnceValue(func() hostBuild {
	var settings []debug.BuildSetting
	if info, ok := debug.ReadBuildInfo(); ok {
		settings = info.Settings
	}
	h := describeHost(runtime.Version(), settings)
	switch {
	case runtime.GOOS == "windows":
		h.unfit = faultf("use Linux or macOS for compiled queries", "Go has no plugins on Windows")
	case h.unfit == nil && linkedStatically():
		h.unfit = faultf("link it dynamically", "this program is linked statically and cannot load plugins")
	}
	return h
})

// describeHost mirrors the settings that reach the runtime's packages. Coverage
// is not among them: it instruments the host's own packages only.
func describeHost(version string, settings []debug.BuildSetting) hostBuild {
	h := hostBuild{version: bareVersion(version), env: []string{"GOOS=" + runtime.GOOS, "GOARCH=" + runtime.GOARCH}}
	var tags []string
	for _, s := range settings {
		setting := s.Key + "=" + s.Value
		switch s.Key {
		case "-race", "-msan", "-asan", "-trimpath", "-gcflags", "-asmflags":
			h.flags = append(h.flags, setting)
		case "-pgo":
			h.profileGuided = true
		case "-tags":
			tags = append(tags, setting)
		case "GOEXPERIMENT", "GOFIPS140", "GOAMD64", "GOARM64", "GOARM", "GO386", "GOPPC64", "GORISCV64":
			h.env = append(h.env, setting)
		case "CGO_ENABLED":
			if s.Value != "1" {
				h.unfit = faultf("rebuild it with CGO_ENABLED=1 and a C compiler", "this program was built without cgo and cannot load plugins")
			}
		case "-buildmode":
			if s.Value != "exe" && s.Value != "pie" {
				h.unfit = faultf("build it as an executable", "this program was built with %s and cannot load plugins", setting)
			}
		}
	}
	// Tags seldom reach the runtime. Leaving them out of the fingerprint lets a
	// service use what the command prepared; a plugin that it rejects is rebuilt.
	h.fingerprint = digest(packaging, version, digest(h.flags...), digest(h.env...))
	if h.profileGuided { // it rejects none: see hidePackageHashes
		h.fingerprint = digest(h.fingerprint, "pgo", digest(tags...))
	}
	h.flags = append(h.flags, tags...)
	return h
}

// bareVersion drops the experiments that a version string may list.
func bareVersion(version string) string {
	version, _, _ = strings.Cut(version, "X:")
	return strings.TrimRight(version, " -")
}

// planID names a unit in the cache and in its plugin. Being a digest, it is
// safe in a path and in source whatever the key holds.
func planID(key string) string { return digest(host().fingerprint, key) }

func digest(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return hex.EncodeToString(sum[:16])
}
