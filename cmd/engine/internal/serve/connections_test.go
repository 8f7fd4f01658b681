package serve

import (
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

func TestIdleConnectionsDoNotHoldUpShutdown(t *testing.T) {
	const preface, noSettings = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", "\x00\x00\x00\x04\x00\x00\x00\x00\x00"
	f := start(t, Options{Grace: time.Hour})
	f.expect("1")(f.Execute(t.Context(), "SELECT 1"))
	var last net.Conn
	for _, greeting := range []string{"", preface[:5], preface + noSettings} {
		conn, err := net.Dial("tcp", f.server.listener.Addr().String())
		must(t, err)
		defer conn.Close()
		_, err = io.WriteString(conn, greeting)
		must(t, err)
		last = conn
	}
	f.awaitIdle(4)
	f.stop()
	// gRPC's second GOAWAY, which names stream 0, comes only once it has tired of waiting for the peer.
	const secondGoAway = "\x07\x00\x00\x00\x00\x00\x00\x00\x00\x00"
	if said, _ := io.ReadAll(last); strings.Contains(string(said), secondGoAway) {
		t.Errorf("the server waited for a silent peer, and said %q", said)
	}
}

// awaitIdle returns once n connections are idle.
func (f fixture) awaitIdle(n int) {
	f.t.Helper()
	for deadline := time.Now().Add(time.Minute); f.idle() != n; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			f.t.Fatalf("%d connections are idle, want %d", f.idle(), n)
		}
	}
}

func (f fixture) idle() (n int) {
	f.server.listener.hangUp(func(c *connection) bool {
		if c.idle() {
			n++
		}
		return false
	})
	return n
}

func TestShutdownWaitsForASlowReaderOfAnEndedQuery(t *testing.T) {
	f := start(t, Options{Grace: time.Hour}).dial(insecure.NewCredentials(), grpc.WithStaticStreamWindowSize(1<<16))
	reader := f.open(t.Context(), "SELECT repeat('x', 500000)")
	defer reader.Release()
	f.awaitRunning(0)
	go f.stop()
	time.Sleep(2 * quietTime)
	if !reader.Next() || reader.Record().Column(0).ValueStr(0) != strings.Repeat("x", 500000) || reader.Next() || reader.Err() != nil {
		t.Errorf("the result was cut: %v", reader.Err())
	}
}
