package serve

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/flight/flightsql"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/trefoil-engine/trefoil/engine"
)

var (
	errNoStatement = status.Error(codes.NotFound, "the prepared statement was closed, or has made way for newer ones: prepare it again")
	errNoTicket    = status.Error(codes.NotFound, "the ticket was used or cancelled, or has made way for newer ones: run the query again")
	errReadOnly    = status.Error(codes.PermissionDenied, "the server is read-only: send queries, not updates")
)

// service implements flightsql.Server.
type service struct {
	flightsql.BaseServer
	engine  *engine.Engine
	timeout time.Duration
	info    map[flightsql.SqlInfo]any

	prepared, tickets *handles

	mu        sync.Mutex // also makes a ticket's move from tickets to running one step
	running   map[string]context.CancelFunc
	producers sync.WaitGroup
}

func newService(e *engine.Engine, opts Options) (*service, error) {
	s := &service{
		engine:   e,
		timeout:  opts.Timeout,
		info:     sqlInfo(opts),
		prepared: newHandles(maxHandles, maxHandleBytes),
		tickets:  newHandles(maxHandles, maxHandleBytes),
		running:  map[string]context.CancelFunc{},
	}
	s.Alloc = memory.DefaultAllocator // BaseServer would set it on first use, in a race
	for id, value := range s.info {
		if err := s.RegisterSqlInfo(id, value); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *service) parse(sql string) (request, error) {
	statement, err := s.engine.Prepare(sql)
	return request{statement: statement, sqlBytes: len(sql)}, refusal(err)
}

func (s *service) GetFlightInfoStatement(_ context.Context, cmd flightsql.StatementQuery, desc *flight.FlightDescriptor) (*flight.FlightInfo, error) {
	r, err := s.parse(cmd.GetQuery())
	if err != nil {
		return nil, err
	}
	return s.issue(r, desc)
}

func (s *service) GetSchemaStatement(_ context.Context, cmd flightsql.StatementQuery, _ *flight.FlightDescriptor) (*flight.SchemaResult, error) {
	r, err := s.parse(cmd.GetQuery())
	if err != nil {
		return nil, err
	}
	return r.describe()
}

func (s *service) CreatePreparedStatement(ctx context.Context, cmd flightsql.ActionCreatePreparedStatementRequest) (flightsql.ActionCreatePreparedStatementResult, error) {
	var result flightsql.ActionCreatePreparedStatementResult
	r, err := s.parse(cmd.GetQuery())
	if err != nil {
		return result, err
	}
	result.DatasetSchema, err = r.statement.Schema()
	if err != nil {
		return result, refusal(err)
	}
	result.ParameterSchema, err = r.statement.ParamSchema()
	if err != nil {
		return result, refusal(err)
	}
	if isJava(ctx) {
		result.ParameterSchema = forJDBC(result.ParameterSchema)
	}
	result.Handle = s.prepared.add(r)
	return result, nil
}

func (s *service) ClosePreparedStatement(_ context.Context, cmd flightsql.ActionClosePreparedStatementRequest) error {
	s.prepared.take(cmd.GetPreparedStatementHandle())
	return nil
}

func (s *service) DoPutPreparedStatementQuery(_ context.Context, cmd flightsql.PreparedStatementQuery, records flight.MessageReader, _ flight.MetadataWriter) ([]byte, error) {
	handle := cmd.GetPreparedStatementHandle()
	r, ok := s.prepared.get(handle)
	if !ok {
		return nil, errNoStatement
	}
	// A failed binding clears the last one, which would answer another question.
	var err error
	r.params, err = readParameters(records, r.statement.NumParams())
	s.prepared.put(handle, r)
	if err != nil {
		return nil, status.Errorf(codes.InvalidArgument, "binding parameters: %v", err)
	}
	return handle, nil
}

func (s *service) GetFlightInfoPreparedStatement(_ context.Context, cmd flightsql.PreparedStatementQuery, desc *flight.FlightDescriptor) (*flight.FlightInfo, error) {
	r, ok := s.prepared.get(cmd.GetPreparedStatementHandle())
	if !ok {
		return nil, errNoStatement
	}
	return s.issue(r, desc)
}

func (s *service) GetSchemaPreparedStatement(_ context.Context, cmd flightsql.PreparedStatementQuery, _ *flight.FlightDescriptor) (*flight.SchemaResult, error) {
	r, ok := s.prepared.get(cmd.GetPreparedStatementHandle())
	if !ok {
		return nil, errNoStatement
	}
	return r.describe()
}

func (s *service) DoPutCommandStatementUpdate(context.Context, flightsql.StatementUpdate) (int64, error) {
	return 0, errReadOnly
}

func (s *service) DoPutPreparedStatementUpdate(context.Context, flightsql.PreparedStatementUpdate, flight.MessageReader) (int64, error) {
	return 0, errReadOnly
}

func (r request) describe() (*flight.SchemaResult, error) {
	schema, err := r.statement.Schema()
	if err != nil {
		return nil, refusal(err)
	}
	return &flight.SchemaResult{Schema: flight.SerializeSchema(schema, memory.DefaultAllocator)}, nil
}

// issue gives out a ticket for one execution of r.
func (s *service) issue(r request, desc *flight.FlightDescriptor) (*flight.FlightInfo, error) {
	// With parameters, the result's types may follow those of the values. Clients
	// hold the stream to a schema that is announced, so then none is.
	var schema *arrow.Schema
	if n := r.statement.NumParams(); n == 0 {
		var err error
		schema, err = r.statement.Schema()
		if err != nil {
			return nil, refusal(err)
		}
		r.params = parameters{rows: [][]any{nil}}
	} else if r.params.nulls == nil {
		return nil, status.Errorf(codes.InvalidArgument, "no values are bound to the statement's parameters, of which it has %d (Arrow's clients send a batch of no rows only as a stream)", n)
	}
	ticket, err := flightsql.CreateStatementQueryTicket(s.tickets.add(r))
	if err != nil {
		return nil, err
	}
	return flightInfo(desc, ticket, schema), nil
}

func flightInfo(desc *flight.FlightDescriptor, ticket []byte, schema *arrow.Schema) *flight.FlightInfo {
	info := &flight.FlightInfo{
		FlightDescriptor: desc,
		Endpoint:         []*flight.FlightEndpoint{{Ticket: &flight.Ticket{Ticket: ticket}}},
		Ordered:          true,
		TotalRecords:     -1,
		TotalBytes:       -1,
	}
	if schema != nil {
		info.Schema = flight.SerializeSchema(schema, memory.DefaultAllocator)
	}
	return info
}

// refusal gives its gRPC code to an error that came before a statement ran.
func refusal(err error) error { return toStatus(err, codes.InvalidArgument) }

func toStatus(err error, otherwise codes.Code) error {
	if _, ok := status.FromError(err); ok {
		return err
	}
	code := status.FromContextError(err).Code()
	if errors.Is(err, engine.ErrMemoryLimit) {
		code = codes.ResourceExhausted
	} else if code == codes.Unknown {
		code = otherwise
	}
	return status.Error(code, err.Error())
}
