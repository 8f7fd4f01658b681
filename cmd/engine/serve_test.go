package main

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/flight/flightsql"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

// enterServerFolder moves to a new folder with the files that docs/server.md names. It returns credentials that trust cert.pem.
func enterServerFolder(t *testing.T) credentials.TransportCredentials {
	t.Helper()
	lender := httptest.NewTLSServer(nil) // of a certificate for 127.0.0.1
	lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	t.Setenv(tokenVariable, "") // so that it is restored
	os.Unsetenv(tokenVariable)
	for path, content := range map[string]string{
		"data/shop/customers.csv": "id,name\n1,Acme\n2,Bolt\n3,Cogs\n",
		"data/shop/orders.csv":    "id,customer\n1,1\n2,1\n3,2\n4,3\n",
		"views.sql":               "CREATE VIEW buyers AS SELECT DISTINCT customer FROM orders;",
		"token":                   "from-file\n",
		"blank":                   "\n",
		"cert.pem":                string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})),
		"key.pem":                 string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
	} {
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	roots := x509.NewCertPool()
	roots.AddCert(lender.Certificate())
	return credentials.NewTLS(&tls.Config{RootCAs: roots})
}

// startServer runs the command until the test ends, always on a free loopback port, and returns its ready line's URL.
func startServer(t *testing.T, args ...string) (scheme, address string) {
	t.Helper()
	stderr, w := io.Pipe()
	cmd := newServeCommand()
	cmd.SetErr(w)
	cmd.SetArgs(append(args, "--listen", "127.0.0.1:0", "--backend", "yaegi", "--cache-dir", t.TempDir()))
	ended := make(chan error)
	go func() {
		err := cmd.ExecuteContext(t.Context())
		w.Close()
		ended <- err
	}()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		if url, ok := strings.CutPrefix(lines.Text(), "engine: serving Flight SQL at "); ok {
			go io.Copy(io.Discard, stderr) //nolint:errcheck // only keeps the pipe from blocking
			scheme, address, _ = strings.Cut(url, "://")
			return scheme, address
		}
	}
	t.Fatal("the server never became ready")
	return "", ""
}

// askServer returns the code with which the server takes a statement.
func askServer(t *testing.T, address string, creds credentials.TransportCredentials, token, sql string) codes.Code {
	t.Helper()
	client, err := flightsql.NewClient(address, nil, nil, grpc.WithTransportCredentials(creds))
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	ctx := metadata.AppendToOutgoingContext(t.Context(), "authorization", "Bearer "+token)
	info, err := client.Execute(ctx, sql)
	if err != nil {
		return status.Code(err)
	}
	rows, err := client.DoGet(ctx, info.Endpoint[0].Ticket)
	if err == nil {
		defer rows.Release()
		_, err = rows.Read()
	}
	return status.Code(err)
}

// documentedClient is the Go example of docs/server.md.
func documentedClient(ctx context.Context, address string, out io.Writer) error {
	client, err := flightsql.NewClient(address, nil, nil, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return err
	}
	defer client.Close()

	statement, err := client.Prepare(ctx, `
		SELECT c.name, count(*) AS orders
		FROM customers c JOIN orders o ON o.customer = c.id
		WHERE c.name <> $1 GROUP BY c.name ORDER BY c.name`)
	if err != nil {
		return err
	}
	defer statement.Close(ctx)

	params := array.NewRecordBuilder(memory.DefaultAllocator, statement.ParameterSchema())
	params.Field(0).(*array.StringBuilder).Append("Cogs")
	statement.SetParameters(params.NewRecord())

	info, err := statement.Execute(ctx)
	if err != nil {
		return err
	}
	rows, err := client.DoGet(ctx, info.Endpoint[0].Ticket)
	if err != nil {
		return err
	}
	defer rows.Release()
	for rows.Next() {
		if err := array.RecordToJSON(rows.Record(), out); err != nil {
			return err
		}
	}
	return rows.Err()
}

func TestServerDocs(t *testing.T) {
	page, pageErr := os.ReadFile("../../docs/server.md")
	source, sourceErr := os.ReadFile("serve_test.go")
	if err := errors.Join(pageErr, sourceErr); err != nil {
		t.Fatal(err)
	}
	blocks := map[string][]string{}
	for _, match := range regexp.MustCompile("(?s)```(\\w+)\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		blocks[match[1]] = append(blocks[match[1]], match[2])
	}
	if squeeze := strings.NewReplacer("\t", "").Replace; !strings.Contains(squeeze(string(source)), squeeze(blocks["go"][0])) {
		t.Error("the Go example is not the body of documentedClient")
	}

	trusting := enterServerFolder(t)
	for _, command := range blocks["sh"] {
		scheme, address := startServer(t, strings.Fields(command)[2:]...)
		if strings.Contains(command, "--tls-cert") {
			if code := askServer(t, address, trusting, "from-file", "SELECT * FROM orders"); scheme != "grpc+tls" || code != codes.OK {
				t.Errorf("%s: got %s and %v", command, scheme, code)
			}
			continue
		}
		var out strings.Builder
		if err := documentedClient(t.Context(), address, &out); err != nil || scheme != "grpc" || out.String() != blocks["json"][0] {
			t.Errorf("%s: got %s, %q and %v", command, scheme, &out, err)
		}
	}
}

func TestServeIsSealedButForItsOwnViews(t *testing.T) {
	enterServerFolder(t)
	_, address := startServer(t, "--data", "data/shop", "--init", "views.sql")
	for sql, want := range map[string]codes.Code{
		"SELECT * FROM buyers": codes.OK,
		"DROP VIEW buyers":     codes.InvalidArgument,
		"SELECT * FROM read_parquet('data/shop/orders.csv')": codes.InvalidArgument,
	} {
		if got := askServer(t, address, insecure.NewCredentials(), "", sql); got != want {
			t.Errorf("%s: got %v, want %v", sql, got, want)
		}
	}
}

func TestServeTokenSources(t *testing.T) {
	enterServerFolder(t)
	t.Setenv(tokenVariable, "from-environment")
	flags := map[string]string{"from-environment": "", "from-flag": "--token from-flag", "from-file": "--token-file token"}
	for token, args := range flags {
		_, address := startServer(t, strings.Fields("--data data/shop "+args)...)
		for sent := range flags {
			if code := askServer(t, address, insecure.NewCredentials(), sent, "SELECT 1"); (code == codes.OK) != (sent == token) {
				t.Errorf("the token is %s, and %s got %v", token, sent, code)
			}
		}
	}
}

// The data folder is missing, so that even a broken check would stop short of binding an address.
func TestServeRefusals(t *testing.T) {
	enterServerFolder(t)
	for args, want := range map[string]string{
		"--listen :32010":              "needs a token",
		"--listen 192.0.2.1:32010":     "needs a token",
		"--listen 32010":               "HOST:PORT",
		"--token=":                     "is empty",
		"--token-file blank":           "is empty",
		"--token a --token-file token": "not both",
		"--tls-cert cert.pem":          "needs both",
		"--tls-cert= --tls-key=":       "needs both",
	} {
		cmd := newServeCommand()
		cmd.SetOut(io.Discard)
		cmd.SetErr(io.Discard)
		cmd.SetArgs(strings.Fields(args + " --data missing --cache-dir cache"))
		err := cmd.ExecuteContext(t.Context())
		if _, usage := errors.AsType[session.UsageError](err); !usage || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", args, err)
		}
	}
}
