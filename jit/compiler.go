package jit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/trefoil-engine/trefoil/cache"
)

// Func runs one pipeline of a program on the rows lo to hi. A panic in a func
// value from env comes out of it unchanged, on either backend.
type Func = func(pipeline int, env []any, lo, hi int)

// Unit is the source of one program.
type Unit struct {
	// Key identifies the source: units with equal keys are interchangeable.
	Key string
	// Source returns one file of package main that has no imports and only
	// functions at its top level, among them a Func named Run. It is called
	// only if the text is needed, and only during the call that was given it.
	Source func() string
}

// Backend selects what runs a unit.
type Backend int

// The backends. A unit whose source is too large to compile runs on yaegi under
// all of them, with a notice.
const (
	Auto   Backend = iota // a cached plugin, else yaegi until one has been built
	Plugin                // a plugin or an error, waiting for the build
	Yaegi                 // the interpreter, with no build and no use of the disk
	Repaid                // for LoadPlugin: Auto, but with no build until the plan's time says that it will pay
)

// Options configure a Compiler. The zero value gives the defaults.
type Options struct {
	// CacheDir is the cache folder. Empty is cache.DefaultDir.
	CacheDir string
	// CacheSize is its size limit in bytes. 0 is cache.DefaultMaxBytes.
	CacheSize int64
	// MaxPlugins caps the plugins that this Compiler loads; negative allows
	// none. All Compilers that leave it 0 share one cap of 400.
	MaxPlugins int
	// BuildTimeout is how long a build may take before it counts as hung.
	// 0 is two minutes, and two seconds more for each unit in the build.
	BuildTimeout time.Duration
	// Notify receives one line for each kind of fault that leaves Auto on
	// yaegi. It may be called from any goroutine.
	Notify func(line string)
}

// maxPrograms bounds the programs held without a plugin, each with its syntax
// tree and closures in yaegi.
const maxPrograms = 128

var errClosed = errors.New("the compiler is closed")

// Compiler loads units. It is safe for concurrent use.
type Compiler struct {
	store  *store
	notify func(string)
	life   context.Context // ends at Close
	end    context.CancelCauseFunc
	active sync.WaitGroup // the worker, and calls of Build and Check

	mu      sync.Mutex
	native  map[string]*Code                 // by key
	recent  *simplelru.LRU[string, *program] // by key
	noticed map[string]bool                  // by remedy
	queue   queue

	accounts *simplelru.LRU[string, *account] // by the name of a plan
	saving   sync.Mutex                       // held while they are written to the cache
}

// New returns a Compiler. It does not touch the disk.
func New(opts Options) *Compiler {
	c := &Compiler{
		store:   newStore(opts),
		notify:  opts.Notify,
		native:  map[string]*Code{},
		noticed: map[string]bool{},
		queue:   queue{jobs: map[string]*job{}, wake: make(chan struct{}, 1)},
	}
	c.life, c.end = context.WithCancelCause(context.Background())
	// A queued job keeps its program, but must not keep yaegi's memory with it.
	c.recent, _ = simplelru.NewLRU(maxPrograms, func(_ string, p *program) { p.evaluate = nil })
	c.accounts, _ = simplelru.NewLRU[string, *account](maxAccounts, nil)
	return c
}

// Load returns the code of u on backend b. For a unit that has been loaded
// before, it is a map look-up.
func (c *Compiler) Load(ctx context.Context, u Unit, b Backend) (*Code, error) {
	if err := cmp.Or(ctx.Err(), context.Cause(c.life)); err != nil {
		return nil, err
	}
	switch b {
	case Auto:
		return c.loadAuto(ctx, u)
	case Plugin:
		code, err := c.loadCached(u.Key, true)
		if errors.Is(err, cache.ErrMiss) {
			p := c.program(u)
			if p.checkSize() != nil {
				return c.loadAuto(ctx, u)
			}
			return c.await(ctx, p)
		}
		return code, err
	case Yaegi:
		run, err := c.interpret(c.program(u))
		if err != nil {
			return nil, err
		}
		return &Code{run: run}, nil
	}
	return nil, fmt.Errorf("unknown backend %d", b)
}

func (c *Compiler) loadAuto(ctx context.Context, u Unit) (*Code, error) {
	code, obstacle := c.loadCached(u.Key, false)
	if obstacle == nil {
		return code, nil
	}
	p := c.program(u)
	if errors.Is(obstacle, cache.ErrMiss) || errors.Is(obstacle, errReserved) {
		obstacle = c.request(p)
	}
	run, err := c.interpret(p)
	if err != nil {
		// Yaegi refuses some valid Go, which leaves only the plugin.
		code, buildErr := c.await(ctx, p)
		if buildErr != nil {
			return nil, fmt.Errorf("%w, and %w", err, buildErr)
		}
		return code, nil
	}
	c.report(obstacle)
	code = &Code{run: run, compiler: c}
	code.awaited.Store(p)
	return code, nil
}

// loadCached returns native code that needs no build. An urgent load may take
// one of the last plugins under the cap.
func (c *Compiler) loadCached(key string, urgent bool) (*Code, error) {
	c.mu.Lock()
	code := c.native[key]
	c.mu.Unlock()
	if code != nil {
		return code, nil
	}
	run, err := c.store.load(planID(key), urgent)
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.adopt(key, run), nil
}

// adopt makes run the code of key, for running queries too. The caller holds mu.
func (c *Compiler) adopt(key string, run Func) *Code {
	if p := c.known(key); p != nil {
		p.native.Store(&run)
	}
	c.recent.Remove(key)
	code := &Code{run: run, native: true, hit: true}
	c.native[key] = code
	return code
}

// known returns the program of key, or nil. The caller holds mu.
func (c *Compiler) known(key string) *program {
	if j := c.queue.jobs[key]; j != nil {
		return j.program
	}
	p, _ := c.recent.Peek(key)
	return p
}

// program returns the one program of u's key, with its source generated.
func (c *Compiler) program(u Unit) *program {
	c.mu.Lock()
	p := c.known(u.Key)
	if p != nil {
		c.recent.Add(u.Key, p)
	}
	c.mu.Unlock()
	if p != nil {
		return p
	}
	fresh := &program{key: u.Key, plan: newPlan(planID(u.Key), u.Source())}
	c.mu.Lock()
	defer c.mu.Unlock()
	p = cmp.Or(c.known(u.Key), fresh)
	c.recent.Add(u.Key, p)
	return p
}

// interpret returns p on yaegi, evaluated once for as long as p stays recent.
func (c *Compiler) interpret(p *program) (Func, error) {
	c.mu.Lock()
	once := p.evaluate
	if once == nil {
		once = sync.OnceValues(func() (Func, error) { return evaluate(p.source) })
		if recent, _ := c.recent.Peek(p.key); recent == p {
			p.evaluate = once
		}
	}
	c.mu.Unlock()
	return once()
}

// report gives notice of a fault, unless its remedy has been given before.
func (c *Compiler) report(err error) {
	var f *fault
	if c.notify == nil || !errors.As(err, &f) {
		return
	}
	c.mu.Lock()
	seen := c.noticed[f.remedy]
	c.noticed[f.remedy] = true
	c.mu.Unlock()
	if !seen {
		c.notify("using the slower yaegi interpreter: " + f.Error())
	}
}

// Close ends all builds, waits for their processes, and records the time that
// plans have taken without a plugin. Code that has been loaded keeps working.
func (c *Compiler) Close() error {
	c.mu.Lock()
	c.end(errClosed)
	c.recent.Purge()
	c.mu.Unlock()
	c.active.Wait()
	c.saveAccounts()
	return nil
}
