package jit

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	gobuild "go/build"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/trefoil-engine/trefoil/cache"
)

// backgroundNice is the priority of a build that no query is waiting for.
const backgroundNice = 19

// workshop is where the go command runs for one build.
type workshop struct {
	scratch  string // holds the module and every temporary file
	cacheDir string
	goCache  string // Go's build cache
	low      bool   // run at low priority
}

// findGo returns a go command of the host's version that has a C compiler.
func (w workshop) findGo(ctx context.Context) (string, error) {
	install := "install " + host().version + " and put it on PATH"
	command, err := exec.LookPath("go")
	if err != nil {
		return "", faultf(install, "there is no go command on PATH to build plugins with")
	}
	version, cc, err := w.probe(ctx, command)
	if err != nil {
		return "", faultf(install, "%s does not work: %w", command, err)
	}
	if version != host().version {
		onPath := command
		command, cc = w.findHostGo(ctx)
		if command == "" {
			return "", faultf(install, "%s is %s, but plugins must be built by this program's version", onPath, version)
		}
	}
	if _, err := exec.LookPath(cc); err != nil {
		remedy := "install gcc or clang"
		if runtime.GOOS == "darwin" {
			remedy = "run xcode-select --install"
		}
		return "", faultf(remedy, "there is no C compiler %q to link plugins with", cc)
	}
	return command, nil
}

// findHostGo looks for the toolchain that built the host: in its GOROOT, and
// where the go command keeps the toolchains that it downloads.
func (w workshop) findHostGo(ctx context.Context) (command, cc string) {
	gopath, _, _ := strings.Cut(gobuild.Default.GOPATH, string(os.PathListSeparator))
	modules := cmp.Or(os.Getenv("GOMODCACHE"), filepath.Join(gopath, "pkg", "mod"))
	downloaded := "toolchain@v0.0.1-" + host().version + "." + runtime.GOOS + "-" + runtime.GOARCH
	for _, root := range []string{hostRoot, filepath.Join(modules, "golang.org", downloaded)} {
		if !filepath.IsAbs(root) {
			continue
		}
		command = filepath.Join(root, "bin", "go")
		if version, cc, err := w.probe(ctx, command); err == nil && version == host().version {
			return command, cc
		}
	}
	return "", ""
}

// hostRoot is the host's GOROOT. It is empty in a host built with -trimpath.
var hostRoot = gobuild.Default.GOROOT

func (w workshop) probe(ctx context.Context, command string) (version, cc string, err error) {
	output, err := w.run(ctx, w.scratch, command, "env", "GOVERSION", "CC")
	if err != nil {
		return "", "", errors.New(summary(output, err))
	}
	lines := strings.Split(strings.TrimSpace(output), "\n")
	lines = slices.DeleteFunc(lines, func(line string) bool { return strings.HasPrefix(line, "go: ") })
	if len(lines) != 2 {
		return "", "", errors.New("it does not tell its version")
	}
	// CC may be quoted, and followed by flags.
	separator := " "
	cc = lines[1]
	if cc[0] == '"' || cc[0] == '\'' {
		cc, separator = cc[1:], cc[:1]
	}
	cc, _, _ = strings.Cut(cc, separator)
	return bareVersion(lines[0]), cc, nil
}

// compile builds the module in folder as the plugin file target.
func (w workshop) compile(ctx context.Context, command, folder, target string) (output string, err error) {
	// Symbols and DWARF only cost time, and macOS rejects a plugin without -w.
	// Without -compressdwarf=false the linker still runs the C compiler once
	// more, to ask about compression. -e reports the errors of every plan.
	linkFlags := "-ldflags=-s -w -compressdwarf=false"
	if host().profileGuided {
		hide, err := w.hidePackageHashes()
		if err != nil {
			return "", err
		}
		linkFlags += ` "-extldflags=` + hide + `"`
	}
	args := slices.Concat([]string{"build", "-buildmode=plugin", "-buildvcs=false"}, host().flags,
		[]string{"-gcflags=-dwarf=false -e", linkFlags, "-o", target, "."})
	return w.run(ctx, folder, command, args...)
}

// hidePackageHashes returns flags for the C linker that make a plugin acceptable
// to a host built with a profile.
//
// The loader compares a hash of each package of the runtime in the plugin with
// the host's. A profile changes those hashes, as it changes what is inlined, and
// an installed host no longer has its profile. It changes no layout or calling
// convention, and a unit inlines nothing, having no imports. So the plugin's
// hashes are made local symbols, which the host's do not take the place of.
// What else they would have caught is in the host's fingerprint.
func (w workshop) hidePackageHashes() (flags string, err error) {
	const hashes = "*link.pkghash*"
	if runtime.GOOS == "darwin" {
		return "-Wl,-unexported_symbol," + hashes, nil
	}
	script := filepath.Join(w.scratch, "symbols")
	return "-Xlinker '--version-script=" + script + "'", os.WriteFile(script, []byte("{ local: "+hashes+"; };\n"), 0o600)
}

// run runs a command in a process group of its own, all of which ends with ctx
// or with this process.
func (w workshop) run(ctx context.Context, folder, command string, args ...string) (string, error) {
	var output bytes.Buffer
	cmd := exec.CommandContext(ctx, command, args...)
	cmd.Dir, cmd.Env = folder, w.environment()
	cmd.Stdout, cmd.Stderr = &output, &output
	cmd.WaitDelay = 5 * time.Second // for a child that has left the group and holds the pipe
	err := runInGroup(cmd, w.low)
	return output.String(), err
}

// environment keeps the user's C toolchain and Go build cache, and replaces
// every other Go setting with the host's. Nothing may use the network.
func (w workshop) environment() []string {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "GO") || strings.HasPrefix(v, "PWD=")
	})
	return slices.Concat(env, host().env, []string{
		"GOENV=off", "GOWORK=off", "GO111MODULE=on", "GOTOOLCHAIN=local", "GOPROXY=off", "CGO_ENABLED=1",
		"GO_TELEMETRY_CHILD=2", // starts no uploader
		"GOCACHE=" + w.goCache,
		"GOPATH=" + filepath.Join(w.scratch, "gopath"),
		"TMPDIR=" + w.scratch,
	})
}

// findGoCache returns a home for Go's build cache, which saves compiling the
// runtime for each plugin: the user's if there is one.
func findGoCache(ctx context.Context, dir *cache.Dir) (string, error) {
	folder := os.Getenv("GOCACHE")
	if base, err := os.UserCacheDir(); folder == "" && err == nil {
		folder = filepath.Join(base, "go-build")
	}
	if filepath.IsAbs(folder) && os.MkdirAll(folder, 0o700) == nil && writable(folder) {
		return folder, nil
	}
	return dir.Folder(ctx, "go-build", "1", func(string) error { return nil })
}

// checkExecutable finds a noexec mount before a build is spent on it.
func (w workshop) checkExecutable() error {
	path := filepath.Join(w.scratch, "executable")
	if err := os.WriteFile(path, nil, 0o700); err != nil {
		return folderFault(err)
	}
	if !executable(path) {
		return faultf("choose a cache folder on another file system", "cache folder %s is mounted noexec", w.cacheDir)
	}
	return nil
}

// summary shortens a failed command's output to what fits in a notice.
func summary(output string, err error) string {
	const maxLength = 300
	var lines []string
	for line := range strings.Lines(output) {
		if !strings.HasPrefix(line, "#") {
			lines = append(lines, strings.Fields(line)...)
		}
	}
	text := strings.Join(lines, " ")
	if len(text) > maxLength {
		text = strings.ToValidUTF8(text[:maxLength/2]+" ... "+text[len(text)-maxLength/2:], "")
	}
	return cmp.Or(text, err.Error())
}
