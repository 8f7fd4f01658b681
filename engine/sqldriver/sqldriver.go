// Package sqldriver is a [database/sql] driver for Trefoil, registered as "trefoil".
//
//	import _ "github.com/trefoil-engine/trefoil/engine/sqldriver"
//
//	db, err := sql.Open("trefoil", "data/job?threads=4")
//
// All connections of one [sql.DB] share one engine, and so its tables, views
// and compiled code. To query tables that a program has registered itself, use
// [NewConnector].
//
// # Data source names
//
// A name is a folder, whose data files become tables, then optionally "?" and
// options in the form of a URL's query. The folder may be empty. The options
// start at the last "?", so a folder whose name holds one needs another at the end.
//
//	threads       a number
//	backend       auto, plugin or yaegi
//	join          auto, binary, generic or free
//	tries         auto, hash, sorted or hybrid
//	opt           all, or 0 to 5
//	join-order    auto or written
//	reduce        true or false
//	cache-dir     a folder
//	cache-size    bytes, such as 512MiB
//	memory-limit  bytes
//	index-memory  bytes; 0 keeps no indexes
//	sealed        true keeps SQL from naming files and from changing views
//
// # Values
//
// Parameters are $1, ? or $name, which [database/sql.Named] fills. Beside the usual
// types they take uint64, [time.Duration] and Arrow scalars.
// Columns arrive as these types:
//
//	BOOLEAN            bool
//	UBIGINT            uint64
//	other integers     int64
//	FLOAT, DOUBLE      float64
//	DECIMAL, HUGEINT   string, with every digit; Scan converts it to a Go number on request
//	VARCHAR            string
//	BLOB               []byte
//	DATE, TIMESTAMP    time.Time in UTC, or the string "infinity" or "-infinity"
//	TIME               time.Time in UTC, on 1 January of the year 1
//	INTERVAL           string, such as "1 year 2 days 03:00:00"
//
// [sql.ColumnType] gives a HUGEINT as DECIMAL(38,0).
//
// Tables are read-only, so there are no transactions.
package sqldriver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"

	"github.com/trefoil-engine/trefoil/engine"
)

func init() { sql.Register("trefoil", trefoil{}) }

// NewConnector returns a connector for [sql.OpenDB] whose connections query e.
// Closing the database leaves e open.
func NewConnector(e *engine.Engine) driver.Connector { return connector{engine: e} }

type trefoil struct{}

// Open serves only callers that bypass database/sql. Its connection has an engine to itself.
func (trefoil) Open(name string) (driver.Conn, error) {
	e, err := open(name)
	if err != nil {
		return nil, err
	}
	return conn{connector{engine: e, owned: true}}, nil
}

func (trefoil) OpenConnector(name string) (driver.Connector, error) {
	e, err := open(name)
	if err != nil {
		return nil, err
	}
	return connector{engine: e, owned: true}, nil
}

func open(name string) (*engine.Engine, error) {
	dir, opts, err := parseName(name)
	if err != nil {
		return nil, fmt.Errorf("trefoil: data source name: %w", err)
	}
	e, err := engine.Open(opts)
	if err != nil || dir == "" {
		return e, err
	}
	if err := e.RegisterDir(dir); err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return e, nil
}

type connector struct {
	engine *engine.Engine
	owned  bool
}

func (c connector) Connect(context.Context) (driver.Conn, error) {
	return conn{connector{engine: c.engine}}, nil
}

func (connector) Driver() driver.Driver { return trefoil{} }

func (c connector) Close() error {
	if !c.owned {
		return nil
	}
	return c.engine.Close()
}
