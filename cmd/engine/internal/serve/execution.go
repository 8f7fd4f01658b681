package serve

import (
	"context"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/flight/flightsql"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/trefoil-engine/trefoil/engine"
)

// DoGetStatement redeems a ticket, whether its statement was prepared or not.
func (s *service) DoGetStatement(ctx context.Context, ticket flightsql.StatementQueryTicket) (*arrow.Schema, <-chan flight.StreamChunk, error) {
	var cancel context.CancelFunc
	if s.timeout > 0 {
		ctx, cancel = context.WithTimeout(ctx, s.timeout)
	} else {
		ctx, cancel = context.WithCancel(ctx)
	}
	handle := ticket.GetStatementHandle()
	r, err := s.start(handle, cancel)
	if err != nil {
		cancel()
		return nil, nil, err
	}

	x := &execution{request: r, started: make(chan struct{}), chunks: make(chan flight.StreamChunk, 1)}
	ended := make(chan error, 1)
	s.producers.Go(func() {
		err := toStatus(x.run(ctx), codes.Unknown)
		s.finish(handle)
		x.end(err)
		ended <- err
	})
	select {
	case <-x.started:
		return x.schema, x.chunks, nil
	case err := <-ended:
		return x.schema, x.chunks, err
	}
}

func (s *service) start(handle []byte, cancel context.CancelFunc) (request, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.running) >= maxRunning {
		return request{}, status.Errorf(codes.ResourceExhausted, "%d queries are running already: try again when one has ended", maxRunning)
	}
	r, ok := s.tickets.take(handle)
	if !ok {
		return request{}, errNoTicket
	}
	s.running[string(handle)] = cancel
	return r, nil
}

func (s *service) finish(handle []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.running[string(handle)]()
	delete(s.running, string(handle))
}

func (s *service) CancelFlightInfo(_ context.Context, request *flight.CancelFlightInfoRequest) (flight.CancelFlightInfoResult, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, endpoint := range request.GetInfo().GetEndpoint() {
		ticket, err := flightsql.GetStatementQueryTicket(&flight.Ticket{Ticket: endpoint.GetTicket().GetTicket()})
		if err != nil {
			continue
		}
		if _, ok := s.tickets.take(ticket.GetStatementHandle()); ok {
			return flight.CancelFlightInfoResult{Status: flight.CancelStatusCancelled}, nil
		}
		if cancel, ok := s.running[string(ticket.GetStatementHandle())]; ok {
			cancel()
			return flight.CancelFlightInfoResult{Status: flight.CancelStatusCancelling}, nil
		}
	}
	return flight.CancelFlightInfoResult{Status: flight.CancelStatusNotCancellable}, nil
}

// An execution runs a request once for each row of its parameters, and sends the results as one.
type execution struct {
	request
	schema  *arrow.Schema
	started chan struct{} // closed once schema is set
	chunks  chan flight.StreamChunk
}

func (x *execution) run(ctx context.Context) (err error) {
	defer catch(&err)
	if len(x.params.rows) == 0 {
		return x.describeOnly(ctx)
	}
	for _, row := range x.params.rows {
		result, err := x.statement.Query(ctx, x.params.args(row)...)
		if err != nil {
			return refusal(err)
		}
		if err := x.forward(ctx, result); err != nil {
			return err
		}
	}
	return nil
}

// describeOnly answers a batch of no rows with no rows, in the columns that a batch of its types would give.
func (x *execution) describeOnly(ctx context.Context) error {
	result, err := x.statement.Query(ctx, x.params.nulls...)
	if err != nil {
		x.schema, err = x.statement.Schema()
		return refusal(err)
	}
	defer result.Release()
	x.schema = result.Schema()
	return nil
}

func (x *execution) forward(ctx context.Context, result *engine.Result) error {
	defer result.Release()
	if x.schema == nil {
		x.schema = result.Schema()
		close(x.started)
	} else if !x.schema.Equal(result.Schema()) {
		return status.Error(codes.InvalidArgument, "the rows of parameters give results of different types: cast the parameters in the SQL")
	}
	for result.Next() {
		for slice := range messages(result.Record()) {
			select {
			case x.chunks <- flight.StreamChunk{Data: slice}:
			case <-ctx.Done():
				slice.Release()
				return ctx.Err()
			}
		}
	}
	return result.Err()
}

// end closes the stream. An error must get through, or a cut result would pass
// for a whole one; but the reader may be gone. So it takes the place of a waiting record.
func (x *execution) end(err error) {
	if err != nil {
		select {
		case waiting := <-x.chunks:
			waiting.Data.Release()
		default:
		}
		x.chunks <- flight.StreamChunk{Err: err}
	}
	close(x.chunks)
}
