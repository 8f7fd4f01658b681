// Command host is a program in another module that embeds the JIT.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/trefoil-engine/trefoil/jit"
)

const source = "package main\nfunc Run(pipeline int, env []any, lo, hi int) { env[0].(func([][2]int64))([][2]int64{{int64(lo), int64(hi)}}) }"

func main() {
	ctx := context.Background()
	c := jit.New(jit.Options{CacheDir: os.Args[1], Notify: func(line string) { fmt.Println(line) }})
	defer c.Close()
	for range 2 {
		code, err := c.Load(ctx, jit.Unit{Key: "key", Source: func() string { return source }}, jit.Auto)
		if err != nil {
			log.Fatal(err)
		}
		if err := c.Wait(ctx); err != nil {
			log.Fatal(err)
		}
		run, native := code.Func()
		run(0, []any{func(v [][2]int64) { fmt.Printf("%v native=%v hit=%v\n", v, native, code.CacheHit()) }}, 1, 2)
	}
}
