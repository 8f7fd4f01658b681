// Package serve answers Arrow Flight SQL clients from one engine.
//
// A client runs a query in two calls. GetFlightInfo binds it and returns a
// ticket; DoGet redeems the ticket, and only then does the query run. Between
// and during the two, the query is an execution, which can be cancelled. Tickets
// and prepared statements are known to clients by handles: random names, so
// that no client can reach another's.
package serve

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/flight/flightsql"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"

	"github.com/trefoil-engine/trefoil/engine"
)

// Limits on what clients can make the server hold. docs/server.md lists them.
const (
	maxMessage     = 16 << 20 // one request, and the parameters of one execution
	maxHandles     = 4096     // prepared statements; and again, tickets not yet redeemed
	maxHandleBytes = 64 << 20 // the SQL and parameters behind each of the two kinds
	maxRunning     = 256
)

// Options says where and to whom the server answers.
type Options struct {
	Address string // HOST:PORT
	Token   string // what clients must present; "" admits all, and is allowed only on loopback
	TLS     *tls.Config
	Timeout time.Duration // for each query; 0 is none
	Grace   time.Duration // how long running queries may go on at shutdown; 0 is five seconds
	Version string        // reported to clients
}

// Check returns the reason that Listen would refuse o, if there is one. It opens no socket.
func (o Options) Check() error {
	if _, _, err := net.SplitHostPort(o.Address); err != nil {
		return fmt.Errorf("the address to listen on must be HOST:PORT, not %q", o.Address)
	}
	if o.Token == "" && !o.Loopback() {
		return fmt.Errorf("%q is not a loopback address, so it needs a token", o.Address)
	}
	if strings.ContainsFunc(o.Token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return errors.New("a token travels in a header, so it must be printable ASCII with no spaces")
	}
	return nil
}

// Loopback reports whether only this machine can reach the address.
// A host name does not count, since it may resolve to anything.
func (o Options) Loopback() bool {
	host, _, _ := net.SplitHostPort(o.bindAddress())
	ip, err := netip.ParseAddr(host)
	return err == nil && ip.IsLoopback()
}

// bindAddress keeps the resolver from having a say in what localhost is.
func (o Options) bindAddress() string {
	if host, port, err := net.SplitHostPort(o.Address); err == nil && strings.EqualFold(host, "localhost") {
		return net.JoinHostPort("127.0.0.1", port)
	}
	return o.Address
}

// A Server holds a bound port until Serve returns.
type Server struct {
	opts     Options
	listener *listener
	grpc     *grpc.Server
	service  *service
}

// Listen binds the port. e must be sealed, or clients can read any file that the process can.
func Listen(e *engine.Engine, opts Options) (*Server, error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	service, err := newService(e, opts)
	if err != nil {
		return nil, err
	}
	port, err := net.Listen("tcp", opts.bindAddress())
	if err != nil {
		return nil, err
	}

	gate := gate{token: opts.Token}
	options := []grpc.ServerOption{
		grpc.ChainUnaryInterceptor(gate.unary, countUnary),
		grpc.ChainStreamInterceptor(gate.stream, countStream),
		grpc.MaxRecvMsgSize(maxMessage),
		grpc.WaitForHandlers(true),
		// A peer that connects and says nothing would otherwise hold a socket for two minutes.
		grpc.ConnectionTimeout(10 * time.Second),
		// A client that vanishes in mid-result would otherwise hold its query for hours.
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: time.Minute}),
	}
	if opts.TLS != nil {
		options = append(options, grpc.Creds(credentials.NewTLS(opts.TLS)))
	}
	server := grpc.NewServer(options...)
	flight.RegisterFlightServiceServer(server, flightsql.NewFlightServerWithAllocator(service, cappedAllocator{}))
	return &Server{opts: opts, listener: newListener(port), grpc: server, service: service}, nil
}

// URL is what a client connects to.
func (s *Server) URL() string {
	if s.opts.TLS != nil {
		return "grpc+tls://" + s.listener.Addr().String()
	}
	return "grpc://" + s.listener.Addr().String()
}

// Serve answers clients until ctx ends. Running queries then get a grace period before they are
// cancelled, and idle connections get none. No query is left when it returns.
func (s *Server) Serve(ctx context.Context) error {
	served := make(chan error, 1)
	go func() { served <- s.grpc.Serve(s.listener) }()
	defer s.service.producers.Wait()

	select {
	case err := <-served:
		s.listener.hangUp(func(*connection) bool { return true })
		s.grpc.Stop()
		return err
	case <-ctx.Done():
	}
	s.shutDown()
	if err := <-served; !errors.Is(err, grpc.ErrServerStopped) {
		return err
	}
	return nil
}

// shutDown helps GracefulStop, which waits for every peer to end its handshake and to answer a last ping.
func (s *Server) shutDown() {
	stopped := make(chan struct{})
	go func() {
		s.grpc.GracefulStop()
		close(stopped)
	}()
	deadline := time.Now().Add(cmp.Or(s.opts.Grace, 5*time.Second))
	for {
		s.listener.hangUp(func(c *connection) bool { return c.idle() || time.Now().After(deadline) })
		select {
		case <-stopped:
			return
		case <-time.After(quietTime / 10):
		}
	}
}
