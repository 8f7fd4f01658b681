package jit

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trefoil-engine/trefoil/cache"
)

const (
	// repaidAfter is the time, summed over workers, queries and processes, after
	// which a plan gets a plugin. A build takes about a third of a second, and
	// saves about a third of a plan's time. So by then the build would have been
	// repaid, and a plan that has run this long is likely to run as long again.
	repaidAfter = time.Second
	// recordedAfter is the time that a plan must take in one process to count in
	// others. With less, a plugin would save less than it takes to load.
	recordedAfter = 20 * time.Millisecond
	// maxAccounts bounds the plans whose time is kept in memory.
	maxAccounts = 4096
)

// kindTime is the cache's entry for the time that a plan has taken without a plugin.
const kindTime = "time"

// account is the time that a plan has taken without a plugin.
type account struct {
	spent   atomic.Int64 // nanoseconds, in this process
	saved   int64        // of those, how many the cache knows of; guarded by Compiler.saving
	earlier func() time.Duration
}

// debt is what a Code needs to ask for its plugin, once that has been earned.
type debt struct {
	account *account
	unit    func() Unit
	asked   atomic.Bool
}

// LoadPlugin is Load for a caller that has its own way to run a plan meanwhile.
// The unit is never interpreted: Code.Func gives nil until there is a plugin,
// and Code.Interpreted is told the time that the other way takes.
//
// The name identifies the plan between processes. The function gives its unit,
// and is called only if there may be a plugin or is to be one. That may be
// during Code.Interpreted.
func (c *Compiler) LoadPlugin(ctx context.Context, name string, unit func() Unit, b Backend) (*Code, error) {
	if err := cmp.Or(ctx.Err(), context.Cause(c.life)); err != nil {
		return nil, err
	}
	waiting := &Code{compiler: c}
	switch b {
	case Yaegi:
	case Plugin:
		code, err := c.loadCached(unit().Key, true)
		if !errors.Is(err, cache.ErrMiss) {
			return code, err
		}
		p := c.program(unit())
		oversized := p.checkSize()
		if oversized == nil {
			return c.await(ctx, p)
		}
		c.report(oversized)
	case Auto:
		code, obstacle := c.loadCached(unit().Key, false)
		if obstacle == nil {
			return code, nil
		}
		waiting.order(unit(), obstacle)
	case Repaid:
		if c.mayHavePlugins() {
			if code, err := c.loadCached(unit().Key, false); err == nil {
				return code, nil
			}
		}
		waiting.debt = &debt{account: c.accountOf(name), unit: unit}
	default:
		return nil, fmt.Errorf("unknown backend %d", b)
	}
	return waiting, nil
}

// order asks for the plugin of u in the background, unless the obstacle to
// loading it is one that no build removes.
func (c *Code) order(u Unit, obstacle error) {
	p := c.compiler.program(u)
	c.awaited.Store(p)
	if c.debt != nil { // it has earned one of the last plugins, and a build at full priority
		p.interpreted.Add(int64(hotAfter))
	}
	if errors.Is(obstacle, cache.ErrMiss) || errors.Is(obstacle, errReserved) {
		obstacle = c.compiler.request(p)
	}
	c.compiler.report(obstacle)
}

// charge adds to the time of a plan, and orders its plugin once that is repaid.
func (c *Code) charge(d time.Duration) {
	a := c.debt.account
	spent := time.Duration(a.spent.Add(int64(d)))
	if spent < recordedAfter || spent+a.earlier() < repaidAfter || c.debt.asked.Swap(true) {
		return
	}
	_, obstacle := c.compiler.store.folder()
	c.order(c.debt.unit(), cmp.Or(obstacle, cache.ErrMiss))
}

// mayHavePlugins tells, without the key of a unit, whether it is worth looking for.
func (c *Compiler) mayHavePlugins() bool {
	c.mu.Lock()
	loaded := len(c.native) > 0
	c.mu.Unlock()
	if loaded {
		return true
	}
	dir, err := c.store.folder()
	return err == nil && dir.Holds(kindPlan)
}

func (c *Compiler) accountOf(name string) *account {
	c.mu.Lock()
	defer c.mu.Unlock()
	a, known := c.accounts.Get(name)
	if !known {
		a = &account{earlier: sync.OnceValue(func() time.Duration { return c.store.recorded(name) })}
		c.accounts.Add(name, a)
	}
	return a
}

// saveAccounts adds this process's times to those in the cache. Two processes
// that do so at once may lose one's, which only puts a build off.
func (c *Compiler) saveAccounts() {
	c.mu.Lock()
	names, accounts := c.accounts.Keys(), c.accounts.Values()
	c.mu.Unlock()
	c.saving.Lock()
	defer c.saving.Unlock()
	for i, a := range accounts {
		spent := a.spent.Load()
		if unsaved := time.Duration(spent - a.saved); unsaved >= recordedAfter {
			c.store.record(names[i], c.store.recorded(names[i])+unsaved)
			a.saved = spent
		}
	}
}

// recorded returns the time that the cache has for a plan.
func (s *store) recorded(name string) time.Duration {
	dir, err := s.folder()
	if err != nil {
		return 0
	}
	entry, err := dir.Get(kindTime, planID(name))
	if err != nil || len(entry) != 8 {
		return 0
	}
	return time.Duration(min(binary.LittleEndian.Uint64(entry), uint64(repaidAfter)))
}

func (s *store) record(name string, total time.Duration) {
	if dir, err := s.folder(); err == nil {
		// A cache that cannot take this cannot take the plugin either.
		_ = dir.Put(kindTime, planID(name), binary.LittleEndian.AppendUint64(nil, uint64(total)))
	}
}
