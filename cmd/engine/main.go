// Engine runs SQL over Parquet, Arrow and CSV files with the Trefoil join engine.
//
//	engine run --query 17b
//	engine run --data DIR --sql "SELECT count(*) FROM title"
//	engine shell --data DIR
//
// "engine help" lists the commands, and docs/command.md is their manual.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	if os.Getenv("GOGC") == "" {
		paceCollector()
	}
	// With a listener, a write to a closed pipe fails instead of killing the process.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal kills
	os.Exit(execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
