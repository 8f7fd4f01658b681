package jit

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/trefoil-engine/trefoil/cache"
)

func TestDamagedEntriesAreRebuilt(t *testing.T) {
	needPlugins(t)
	damages := map[string]struct {
		kind   string
		change func([]byte) []byte
	}{
		"truncated plugin": {kindPlugin, func(b []byte) []byte { return b[:len(b)/2] }},
		"altered plugin":   {kindPlugin, func(b []byte) []byte { b[len(b)/2] ^= 1; return b }},
		"altered plan":     {kindPlan, func([]byte) []byte { return []byte("../other") }},
	}
	for name, damage := range damages {
		t.Run(name, func(t *testing.T) {
			dir, u := folder(t), fresh(3)
			r := newRig(t, Options{CacheDir: dir})
			_, err := r.Build(t.Context(), []Unit{u})
			must(t, err)
			files, _ := filepath.Glob(filepath.Join(dir, "*", damage.kind, "*"))
			content, err := os.ReadFile(files[0])
			must(t, errors.Join(err, os.WriteFile(files[0], damage.change(content), 0o600)))

			code := r.load(u, Auto)
			r.wait()
			wantScaled(t, code, 3, true)
			if code.CacheHit() || len(r.notices()) > 0 {
				t.Errorf("hit=%v, notices %q", code.CacheHit(), r.notices())
			}
		})
	}
}

func TestIntactPluginThatDoesNotLoadIsRebuilt(t *testing.T) {
	needPlugins(t)
	path, u := folder(t), fresh(3)
	dir, err := cache.Open(path, cache.Options{})
	plans := []plan{{id: planID(u.Key)}}
	must(t, errors.Join(err, save(dir, loaded.nameFor(plans), []byte("not a library"), plans)))
	wantScaled(t, newRig(t, Options{CacheDir: path}).load(u, Plugin), 3, true)
}

// After the runtime has refused a plugin, it refuses all others of that name.
func TestPluginOfOtherSettingsIsRebuiltUnderANewName(t *testing.T) {
	if testing.Short() {
		t.Skip("compiles the runtime with other settings")
	}
	other := !slices.Contains(host().flags, "-trimpath=true")
	s := spyOnGo(t, fmt.Sprintf(`mkdir "$BIN/once" 2>/dev/null && for arg; do shift; [ "$arg" = -o ] && set -- "$@" -trimpath=%v; set -- "$@" "$arg"; done`, other))
	r, u := newRig(t, Options{CacheDir: folder(t)}), fresh(3)
	_, err := r.Build(t.Context(), []Unit{u})
	must(t, err)
	wantScaled(t, r.load(u, Plugin), 3, true)
	s.wantBuilds(t, 2)
}

// A profile changes the hashes of the runtime's packages and nothing that a unit
// relies on. So does -trimpath, which spares the test a build with a profile.
func TestProfileGuidedHostLoadsItsPlugins(t *testing.T) {
	if testing.Short() {
		t.Skip("compiles the runtime with other settings")
	}
	s := spyOnGo(t, "")
	info, _ := debug.ReadBuildInfo()
	guided := describeHost(runtime.Version(), append(info.Settings, debug.BuildSetting{Key: "-pgo", Value: "gone.pgo"}))
	if guided.fingerprint == host().fingerprint {
		t.Fatal("other hosts would load plugins whose hashes are hidden")
	}
	guided.flags = append(guided.flags, fmt.Sprint("-trimpath=", !slices.Contains(host().flags, "-trimpath=true")))
	defer func(actual func() hostBuild) { host = actual }(host)
	host = func() hostBuild { return guided }
	r := newRig(t, Options{CacheDir: folder(t) + " with a space, and a comma"})
	defer r.Close()
	wantScaled(t, r.load(fresh(3), Plugin), 3, true)
	s.wantBuilds(t, 1)
}

func TestToolchainFaults(t *testing.T) {
	needPlugins(t)
	goCommand, err := exec.LookPath("go")
	must(t, err)
	t.Run("no go", func(t *testing.T) {
		t.Setenv("PATH", t.TempDir())
		newRig(t, Options{CacheDir: folder(t)}).wantFallback("no go command", "install "+host().version)
	})
	t.Run("broken go", func(t *testing.T) {
		fakeGo(t, "echo cannot find GOROOT >&2; exit 2")
		newRig(t, Options{CacheDir: folder(t)}).wantFallback("cannot find GOROOT", "install")
	})
	t.Run("no C compiler", func(t *testing.T) {
		t.Setenv("CC", "absent-cc -O2")
		newRig(t, Options{CacheDir: folder(t)}).wantFallback(`no C compiler "absent-cc"`, "install")
	})
	t.Run("another version", func(t *testing.T) {
		fakeGo(t, "echo go1.21.0; echo cc")
		t.Setenv("GOMODCACHE", t.TempDir())
		defer func(root string) { hostRoot = root }(hostRoot)
		hostRoot = filepath.Join(t.TempDir(), "gone")
		r := newRig(t, Options{CacheDir: folder(t)})
		r.wantFallback("is go1.21.0", "install "+host().version)

		must(t, errors.Join(os.MkdirAll(hostRoot+"/bin", 0o700), os.Symlink(goCommand, hostRoot+"/bin/go")))
		must(t, r.Check(t.Context()))
		wantScaled(t, r.load(fresh(2), Plugin), 2, true)
	})
	t.Run("hang", func(t *testing.T) {
		s := fakeGo(t, hang)
		newRig(t, Options{CacheDir: folder(t), BuildTimeout: 300 * time.Millisecond}).wantFallback("stopped after 300ms", "check")
		s.wantAllEnded(t)
	})
	t.Run("failure", func(t *testing.T) {
		s := spyOnGo(t, `if [ ! -e "$BIN/mended" ]; then echo '# header'; echo 'ld: oh'; echo no; exit 1; fi`)
		r := newRig(t, Options{CacheDir: folder(t)})
		r.wantFallback("go build failed: ld: oh no;")
		s.wantBuilds(t, 1)

		must(t, os.WriteFile(s.bin+"/mended", nil, 0o600))
		r.queue.retryAt = time.Now()
		wantScaled(t, r.load(fresh(2), Plugin), 2, true)
	})
	t.Run("junk for a plugin", func(t *testing.T) {
		s := spyOnGo(t, `while [ "$1" != -o ]; do shift; done; echo junk > "$2"; exit`)
		newRig(t, Options{CacheDir: folder(t)}).wantFallback("does not load")
		s.wantBuilds(t, 1)
	})
}

func TestInvalidUnitIsCompiledOnce(t *testing.T) {
	s := spyOnGo(t, "")
	r := newRig(t, Options{CacheDir: folder(t)})
	u := literal(strings.Replace(fresh(2).Source(), "out :=", "unused := 0\nout :=", 1)) // only yaegi accepts it
	for range 3 {
		code := r.load(u, Auto)
		r.wait()
		wantScaled(t, code, 2, false)
	}
	r.wantNotice("does not compile", "unused")
	s.wantBuilds(t, 1)
}

func TestStrayGoSettingsAreShutOut(t *testing.T) {
	needPlugins(t)
	dir := t.TempDir()
	for name, content := range map[string]string{"go.work": "go 1.99\nuse ./absent\n", "go.mod": "junk", "env": "GOFLAGS=-absent\n"} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	for _, setting := range []string{
		"GOFLAGS=-mod=vendor -trimpath -toolexec=false", "GOWORK=" + dir + "/go.work", "GOENV=" + dir + "/env", "GOOS=plan9", "GOAMD64=v9",
		"GOEXPERIMENT=absent", "GO111MODULE=off", "CGO_ENABLED=0", "GOTOOLCHAIN=go1.99.0", "GOROOT=" + dir, "GOTMPDIR=" + dir + "/absent",
	} {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
	wantScaled(t, newRig(t, Options{CacheDir: dir + "/cache"}).load(fresh(2), Plugin), 2, true)
}

func TestFolderFaults(t *testing.T) {
	needPlugins(t)
	t.Run("no HOME", func(t *testing.T) {
		for _, name := range []string{"HOME", "XDG_CACHE_HOME", "GOCACHE"} {
			t.Setenv(name, "")
		}
		newRig(t, Options{}).wantFallback("no default cache folder", "set HOME")
		dir, err := cache.Open(folder(t), cache.Options{})
		must(t, err)
		if got, err := findGoCache(t.Context(), dir); got != filepath.Join(dir.Path(), "go-build") {
			t.Errorf("with a chosen folder, Go's build cache is %q, error %v", got, err)
		}
	})
	t.Run("not a folder", func(t *testing.T) {
		newRig(t, Options{CacheDir: os.DevNull + "/cache"}).wantFallback("not a directory", "choose")
	})
	t.Run("small limit", func(t *testing.T) {
		newRig(t, Options{CacheDir: folder(t), CacheSize: 1000}).wantFallback("size limit", "raise")
	})
	t.Run("open to others", func(t *testing.T) {
		dir, u := folder(t), fresh(3)
		r := newRig(t, Options{CacheDir: dir})
		_, err := r.Build(t.Context(), []Unit{u})
		must(t, errors.Join(err, os.Chmod(dir, 0o777)))
		wantScaled(t, r.load(u, Auto), 3, false)
		r.wantFallback("others can write", "chmod")
		must(t, os.Chmod(dir, 0o700))
		wantScaled(t, r.load(u, Auto), 3, true)
	})
}

// TestMountFaults runs the test binary in a private mount namespace, where a
// temporary folder is a file system with the fault.
func TestMountFaults(t *testing.T) {
	needPlugins(t)
	if out, err := exec.Command("unshare", "-Urm", "mount", "-t", "tmpfs", "tmpfs", t.TempDir()).CombinedOutput(); err != nil {
		t.Skipf("no private mount namespace here: %v %s", err, out)
	}
	for options, words := range map[string][]string{
		"noexec":    {"mounted noexec", "another file system"},
		"ro":        {"read-only file system", "choose"},
		"size=4k":   {"no space left", "free some"},
		"size=256k": {"no space left", "free some"},
	} {
		t.Run(options, func(t *testing.T) {
			dir := t.TempDir()
			script := fmt.Sprintf(`mount -t tmpfs -o mode=700,%s tmpfs "$1" && exec "$0"`, options)
			out := runChild(t, child(t, dir, "unshare", "-Urm", "sh", "-c", script, os.Args[0], dir))
			t.Log(out)
			wantWords(t, out, append(words, "answer=70 native=false")...)
			if strings.Count(out, "\n") != 2 {
				t.Errorf("want one notice and the answer, got %q", out)
			}
		})
	}
}
