package jit

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/trefoil-engine/trefoil/cache"
)

const (
	baseTimeout    = 2 * time.Minute // the first build on a machine compiles the runtime
	timeoutPerPlan = 2 * time.Second
)

// build is one attempt to put some plans into the cache, in as few plugins as
// maxSource allows. No plan in it is oversized.
type build struct {
	plans   []plan
	low     bool // at low priority
	toLoad  bool // this process will load the plugin
	rebuild bool // even the plans that are cached

	built   int
	invalid map[string]error // by id: the plans that do not compile
}

// run carries out b. An invalid plan does not fail the others.
func (s *store) run(ctx context.Context, b *build) error {
	dir, err := s.folder()
	if err != nil {
		return err
	}
	timeout := cmp.Or(s.opts.BuildTimeout, baseTimeout+time.Duration(len(b.plans))*timeoutPerPlan)
	ctx, cancel := context.WithTimeoutCause(ctx, timeout,
		faultf("check that go build works on this machine", "a plugin build was stopped after %v", timeout))
	defer cancel()
	err = s.runLocked(ctx, dir, b)
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// runLocked builds what is still missing once no other process is building it.
func (s *store) runLocked(ctx context.Context, dir *cache.Dir, b *build) error {
	b.invalid = map[string]error{}
	var missing []plan
	for _, p := range slices.SortedFunc(slices.Values(b.plans), func(p, q plan) int { return cmp.Compare(p.id, q.id) }) {
		unlock, err := dir.Lock(ctx, kindPlan, p.id)
		if err != nil {
			return folderFault(err)
		}
		defer unlock()
		if _, _, err := locate(dir, p.id); err == nil && !b.rebuild {
			unlock()
		} else if source, err := p.qualified(); err != nil {
			b.refuse(p, err.Error())
		} else {
			missing = append(missing, plan{id: p.id, source: source, size: p.size})
		}
	}
	for len(missing) > 0 {
		n := fitting(missing)
		err := s.link(ctx, dir, b, missing[:n])
		valid := slices.DeleteFunc(slices.Clone(missing), func(p plan) bool { return b.invalid[p.id] != nil })
		switch {
		case len(valid) < len(missing):
			missing = valid
		case err != nil:
			return err
		default:
			missing = missing[n:]
		}
	}
	return nil
}

func (b *build) refuse(p plan, reason string) {
	b.invalid[p.id] = faultf(remedyReport, "generated code does not compile: %s", reason)
}

// link makes one plugin of qualified plans and saves it.
func (s *store) link(ctx context.Context, dir *cache.Dir, b *build, plans []plan) error {
	scratch, remove, err := dir.Scratch()
	if err != nil {
		return folderFault(err)
	}
	defer remove()
	goCache, err := findGoCache(ctx, dir)
	if err != nil {
		return folderFault(err)
	}
	w := workshop{scratch: scratch, cacheDir: dir.Path(), goCache: goCache, low: b.low}
	if b.toLoad {
		if err := w.checkExecutable(); err != nil {
			return err
		}
	}
	command, err := s.findGo(ctx, w, b.rebuild)
	if err != nil {
		return err
	}
	name := loaded.nameFor(plans)
	module, target := filepath.Join(scratch, "module"), filepath.Join(scratch, name+pluginSuffix)
	if err := writeModule(module, name, plans); err != nil {
		return folderFault(err)
	}
	if output, err := w.compile(ctx, command, module, target); err != nil {
		if ctx.Err() == nil {
			s.goCommand.Store(nil)
		}
		return b.blame(plans, output, err)
	}
	content, err := os.ReadFile(target)
	if err != nil {
		return b.blame(nil, "", err)
	}
	if err := save(dir, name, content, plans); err != nil {
		return folderFault(err)
	}
	b.built += len(plans)
	return nil
}

func (s *store) findGo(ctx context.Context, w workshop, afresh bool) (string, error) {
	if known := s.goCommand.Load(); known != nil && !afresh {
		return *known, nil
	}
	command, err := w.findGo(ctx)
	if err == nil {
		s.goCommand.Store(&command)
	}
	return command, err
}

// blame explains a failed go build, and marks the plans that caused it.
func (b *build) blame(plans []plan, output string, err error) error {
	if strings.Contains(strings.ToLower(output), syscall.ENOSPC.Error()) {
		return faultf(remedySpace, "go build failed: %w", syscall.ENOSPC)
	}
	for _, p := range plans {
		if complaint := p.complaint(output); complaint != "" {
			b.refuse(p, complaint)
		}
	}
	return faultf("check that go build -buildmode=plugin works on this machine", "go build failed: %s", summary(output, err))
}

// plansPerPlugin bounds the work lost when Build is interrupted, and the locks it holds.
const plansPerPlugin = 64

// Build compiles the units that are not cached, many to a plugin, and returns
// how many those were. It loads none of them. Later Loads, in any process built
// like this one, find them without a toolchain. A unit that is too large to
// compile is left to yaegi, with a notice.
func (c *Compiler) Build(ctx context.Context, units []Unit) (built int, err error) {
	ctx, leave, err := c.enter(ctx)
	if err != nil {
		return 0, err
	}
	defer leave()
	dir, err := c.store.folder()
	if err != nil {
		return 0, err
	}
	var plans []plan
	seen := map[string]bool{}
	for _, u := range units {
		if id := planID(u.Key); !seen[id] && ctx.Err() == nil {
			seen[id] = true
			if _, _, err := locate(dir, id); err != nil {
				plans = append(plans, newPlan(id, u.Source()))
			}
		}
	}
	plans = slices.DeleteFunc(plans, func(p plan) bool {
		err := p.checkSize()
		if err != nil {
			c.report(err)
			delete(seen, p.id)
		}
		return err != nil
	})
	var invalid error
	for chunk := range slices.Chunk(plans, plansPerPlugin) {
		b := &build{plans: chunk}
		if err := c.store.run(ctx, b); err != nil {
			return built, err
		}
		built += b.built
		for _, p := range chunk {
			invalid = cmp.Or(invalid, b.invalid[p.id])
		}
	}
	if err := cmp.Or(context.Cause(ctx), invalid); err != nil {
		return built, err
	}
	return built, checkKept(dir, seen)
}

// checkKept makes sure that the last plugins of a Build did not evict the first.
func checkKept(dir *cache.Dir, ids map[string]bool) error {
	for id := range ids {
		if _, _, err := locate(dir, id); err != nil {
			return faultf("raise its size limit", "the cache cannot hold all of these plugins")
		}
	}
	return nil
}

const checkSource = `package main

func Run(pipeline int, env []any, lo, hi int) { env[0].([]int)[pipeline] = lo * hi }
`

// Check builds, loads and calls a small plugin. The error says what is wrong
// and what to do. After a success, builds that had failed are tried again.
func (c *Compiler) Check(ctx context.Context) error {
	ctx, leave, err := c.enter(ctx)
	if err != nil {
		return err
	}
	defer leave()
	p := newPlan(planID(checkSource), checkSource)
	b := &build{plans: []plan{p}, toLoad: true, rebuild: true}
	if err := c.store.run(ctx, b); err != nil || b.invalid[p.id] != nil {
		return cmp.Or(err, b.invalid[p.id])
	}
	run, err := c.store.load(p.id, true)
	if err != nil {
		return unloadable(err)
	}
	product := []int{0}
	run(0, []any{product}, 6, 7)
	if product[0] != 42 {
		return fmt.Errorf("a plugin multiplied 6 by 7 and got %d", product[0])
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queue.outage = nil
	return nil
}

// enter starts a call that Close cancels and waits for.
func (c *Compiler) enter(ctx context.Context) (_ context.Context, leave func(), err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := context.Cause(c.life); err != nil {
		return nil, nil, err
	}
	c.active.Add(1)
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(c.life, func() { cancel(errClosed) })
	return ctx, func() {
		stop()
		cancel(nil)
		c.active.Done()
	}, nil
}
