package serve

import (
	"context"
	"maps"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/apache/arrow/go/v17/arrow/flight"
	"google.golang.org/grpc"
	"google.golang.org/grpc/peer"
)

// quietTime is how long a connection must have been silent to count as idle. It lets a last answer arrive.
const quietTime = 250 * time.Millisecond

// A listener knows its open connections, so that shutdown need not wait for idle ones.
type listener struct {
	net.Listener

	mu   sync.Mutex
	open map[*connection]bool
}

func newListener(port net.Listener) *listener {
	return &listener{Listener: port, open: map[*connection]bool{}}
}

func (l *listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := &connection{Conn: conn, listener: l}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.open[c] = true
	return c, nil
}

// hangUp closes the chosen connections, which cancels their calls.
func (l *listener) hangUp(chosen func(*connection) bool) {
	l.mu.Lock()
	open := slices.Collect(maps.Keys(l.open))
	l.mu.Unlock()
	for _, c := range open {
		if chosen(c) {
			_ = c.Close()
		}
	}
}

type connection struct {
	net.Conn
	listener *listener

	mu     sync.Mutex
	calls  int
	unsent int // about how many bytes of results gRPC holds for a slow reader, even after their call
	active time.Time
}

func (c *connection) idle() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.calls == 0 && c.unsent == 0 && time.Since(c.active) > quietTime
}

// note records activity, and a change in the number of calls and of unsent bytes.
func (c *connection) note(calls, unsent int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.calls, c.unsent, c.active = c.calls+calls, max(c.unsent+unsent, 0), time.Now()
}

func (c *connection) Read(p []byte) (int, error) {
	defer c.note(0, 0)
	return c.Conn.Read(p)
}

func (c *connection) Write(p []byte) (int, error) {
	n, err := c.Conn.Write(p)
	c.note(0, -n)
	return n, err
}

func (c *connection) Close() error {
	c.listener.mu.Lock()
	delete(c.listener.open, c)
	c.listener.mu.Unlock()
	return c.Conn.Close()
}

// address leads from a call to its connection, of which gRPC shows a call nothing else.
type address struct {
	net.Addr
	connection *connection
}

func (c *connection) RemoteAddr() net.Addr { return address{c.Conn.RemoteAddr(), c} }

func connectionOf(call context.Context) *connection {
	p, _ := peer.FromContext(call)
	return p.Addr.(address).connection
}

func countUnary(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
	c := connectionOf(ctx)
	c.note(1, 0)
	defer c.note(-1, 0)
	return handle(ctx, request)
}

func countStream(server any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
	counted := &countedStream{ServerStream: stream, connection: connectionOf(stream.Context())}
	counted.connection.note(1, 0)
	defer func() {
		dropped := 0
		if stream.Context().Err() != nil { // gRPC drops what it holds of a cancelled call
			dropped = counted.bytes
		}
		counted.connection.note(-1, -dropped)
	}()
	return handle(server, counted)
}

type countedStream struct {
	grpc.ServerStream
	connection *connection
	bytes      int
}

func (s *countedStream) SendMsg(message any) error {
	if data, ok := message.(*flight.FlightData); ok {
		size := len(data.DataHeader) + len(data.DataBody)
		s.bytes += size
		s.connection.note(0, size)
	}
	return s.ServerStream.SendMsg(message)
}
