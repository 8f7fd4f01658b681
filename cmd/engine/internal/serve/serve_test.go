package serve

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/flight/flightsql"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/trefoil-engine/trefoil/engine"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	numbers = 5000
	// endless gives rows at once, and far more than any test reads.
	endless = "SELECT a.i, b.i, c.i FROM n a, n b, n c"
	// silent gives its only row after hours.
	silent = "SELECT count(*) FROM n a, n b, n c WHERE a.i * b.i % 7 = c.i * a.i % 11 + b.i"
)

// A fixture is a server on loopback with a client of it. It serves the tables
// n (i = 0, 1, ...) and pet_names, and the view cats.
type fixture struct {
	*flightsql.Client
	t      *testing.T
	engine *engine.Engine
	server *Server
	stop   func() // returns once Serve has
}

func start(t *testing.T, opts Options) fixture {
	t.Helper()
	e, err := engine.Open(engine.Options{Settings: engine.Settings{Backend: engine.BackendYaegi}, CacheDir: t.TempDir(), Sealed: true})
	must(t, err)
	t.Cleanup(func() { e.Close() })
	n := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema([]arrow.Field{{Name: "i", Type: arrow.PrimitiveTypes.Int64}}, nil))
	for i := range int64(numbers) {
		n.Field(0).(*array.Int64Builder).Append(i)
	}
	must(t, e.RegisterRecord("n", n.NewRecord()))
	must(t, e.RegisterRecord("pet_names", record(t, `[{"id": 1, "name": "cat"}, {"id": 2, "name": "dog"}, {"id": 3, "name": null}]`,
		arrow.Field{Name: "id", Type: arrow.PrimitiveTypes.Int32}, arrow.Field{Name: "name", Type: arrow.BinaryTypes.String, Nullable: true})))
	must(t, e.Exec(t.Context(), "CREATE VIEW cats AS SELECT id FROM pet_names WHERE name = 'cat'"))

	opts.Address = "localhost:0"
	server, err := Listen(e, opts)
	must(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- server.Serve(ctx) }()
	f := fixture{t: t, engine: e, server: server, stop: sync.OnceFunc(func() {
		cancel()
		if err := <-served; err != nil {
			t.Error(err)
		}
	})}
	t.Cleanup(f.stop)
	return f.dial(insecure.NewCredentials())
}

func (f fixture) dial(creds credentials.TransportCredentials, options ...grpc.DialOption) fixture {
	options = append(options, grpc.WithTransportCredentials(creds), grpc.WithNoProxy())
	client, err := flightsql.NewClient(f.server.listener.Addr().String(), nil, nil, options...)
	must(f.t, err)
	f.t.Cleanup(func() { client.Close() })
	f.Client = client
	return f
}

func record(t *testing.T, rows string, fields ...arrow.Field) arrow.Record {
	t.Helper()
	r, _, err := array.RecordFromJSON(memory.DefaultAllocator, arrow.NewSchema(fields, nil), strings.NewReader(rows))
	must(t, err)
	return r
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// read redeems a ticket, and gives the rows as "a,b;c,d".
func (f fixture) read(ctx context.Context, info *flight.FlightInfo) (string, error) {
	reader, err := f.DoGet(ctx, info.Endpoint[0].Ticket)
	if err != nil {
		return "", err
	}
	defer reader.Release()
	if announced, err := flight.DeserializeSchema(info.Schema, memory.DefaultAllocator); err == nil && !announced.Equal(reader.Schema()) {
		f.t.Errorf("announced %v, but sent %v", announced, reader.Schema())
	}
	var rows []string
	for reader.Next() {
		for row := range int(reader.Record().NumRows()) {
			var values []string
			for _, column := range reader.Record().Columns() {
				values = append(values, column.ValueStr(row))
			}
			rows = append(rows, strings.Join(values, ","))
		}
	}
	return strings.Join(rows, ";"), reader.Err()
}

func (f fixture) query(ctx context.Context, sql string) (string, error) {
	info, err := f.Execute(ctx, sql)
	if err != nil {
		return "", err
	}
	return f.read(ctx, info)
}

// expect returns a check of a call's rows.
func (f fixture) expect(want string) func(*flight.FlightInfo, error) {
	return func(info *flight.FlightInfo, err error) {
		f.t.Helper()
		must(f.t, err)
		if got, err := f.read(f.t.Context(), info); got != want || err != nil {
			f.t.Errorf("got %.200q and %v, want %.200q", got, err, want)
		}
	}
}

func wantCode(t *testing.T, err error, code codes.Code, text string) {
	t.Helper()
	if status.Code(err) != code || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want %v with %q", err, code, text)
	}
}

func TestOnlyLoopbackGoesWithoutAToken(t *testing.T) {
	for address, allowed := range map[string]bool{
		"127.0.0.1:1": true, "127.8.9.1:1": true, "[::1]:1": true, "localhost:1": true, "LocalHost:1": true,
		":1": false, "0.0.0.0:1": false, "[::]:1": false, "192.0.2.1:1": false, "[::ffff:192.0.2.1]:1": false,
		"host.invalid:1": false, "localhost.invalid:1": false, "127.0.0.1.invalid:1": false,
	} {
		if err := (Options{Address: address}).Check(); (err == nil) != allowed {
			t.Errorf("%s without a token: got %v", address, err)
		}
		if err := (Options{Address: address, Token: "secret"}).Check(); err != nil {
			t.Errorf("%s with a token: got %v", address, err)
		}
	}
	for _, opts := range []Options{{}, {Address: "127.0.0.1"}, {Address: "127.0.0.1:0", Token: "a b"}, {Address: "127.0.0.1:0", Token: "é"}} {
		if opts.Check() == nil {
			t.Errorf("%+v was accepted", opts)
		}
	}
}

func TestToken(t *testing.T) {
	f := start(t, Options{Token: "secret"})
	with := func(header string) context.Context {
		return metadata.AppendToOutgoingContext(t.Context(), "authorization", header)
	}
	basic := func(login string) context.Context {
		return with("Basic " + base64.StdEncoding.EncodeToString([]byte(login)))
	}
	info, err := f.Execute(with("Bearer secret"), "SELECT 1")
	must(t, err)
	for _, ctx := range []context.Context{t.Context(), with("Bearer "), with("Bearer secre"), with("Bearer secrets"), with("secret"), basic("secret:x")} {
		_, err := f.Execute(ctx, "SELECT 1")
		wantCode(t, err, codes.Unauthenticated, "token")
		_, err = f.read(ctx, info)
		wantCode(t, err, codes.Unauthenticated, "token")
		_, err = f.Prepare(ctx, "SELECT 1")
		wantCode(t, err, codes.Unauthenticated, "token")
	}

	_, err = f.Client.Client.AuthenticateBasicToken(t.Context(), "anyone", "wrong")
	if err == nil {
		t.Error("logged in with a wrong password")
	}
	loggedIn, err := f.Client.Client.AuthenticateBasicToken(t.Context(), "anyone", "secret")
	must(t, err)
	for _, ctx := range []context.Context{with("Bearer secret"), with("bearer secret"), basic("u:secret"), loggedIn} {
		if got, err := f.query(ctx, "SELECT 1"); got != "1" {
			t.Errorf("got %q and %v", got, err)
		}
	}
}

func TestTLS(t *testing.T) {
	lender := httptest.NewTLSServer(nil) // of a certificate for 127.0.0.1
	lender.Close()
	roots := x509.NewCertPool()
	roots.AddCert(lender.Certificate())

	plain := start(t, Options{TLS: &tls.Config{Certificates: lender.TLS.Certificates}})
	if url := plain.server.URL(); !strings.HasPrefix(url, "grpc+tls://127.0.0.1:") {
		t.Errorf("the URL is %s", url)
	}
	_, err := plain.Execute(t.Context(), "SELECT 1")
	wantCode(t, err, codes.Unavailable, "")
	secure := plain.dial(credentials.NewTLS(&tls.Config{RootCAs: roots}))
	secure.expect("1")(secure.Execute(t.Context(), "SELECT 1"))
}

func TestShutdownLetsAQueryFinish(t *testing.T) {
	f := start(t, Options{Grace: time.Minute})
	reader := f.open(t.Context(), "SELECT a.i FROM n a, n b WHERE b.i < 200")
	go f.stop()
	var rows int64
	for reader.Next() {
		rows += reader.Record().NumRows()
	}
	if rows != numbers*200 || reader.Err() != nil {
		t.Errorf("got %d rows and %v", rows, reader.Err())
	}
}

func TestShutdownEndsAQueryAfterTheGrace(t *testing.T) {
	f := start(t, Options{Grace: time.Millisecond})
	reader := f.open(t.Context(), endless)
	f.stop()
	if n := f.running(); n != 0 {
		t.Errorf("%d queries outlived the server", n)
	}
	wantCode(t, drain(reader), codes.Unavailable, "")
}

func (f fixture) open(ctx context.Context, sql string) *flight.Reader {
	f.t.Helper()
	info, err := f.Execute(ctx, sql)
	must(f.t, err)
	reader, err := f.DoGet(ctx, info.Endpoint[0].Ticket)
	must(f.t, err)
	return reader
}

func drain(reader *flight.Reader) error {
	defer reader.Release()
	for reader.Next() { //nolint:revive // only the end matters
	}
	return reader.Err()
}

func (f fixture) running() int {
	f.server.service.mu.Lock()
	defer f.server.service.mu.Unlock()
	return len(f.server.service.running)
}

func (f fixture) awaitRunning(n int) {
	f.t.Helper()
	for deadline := time.Now().Add(time.Minute); f.running() != n; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			f.t.Fatalf("%d queries are running, want %d", f.running(), n)
		}
	}
}
