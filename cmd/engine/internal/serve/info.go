package serve

import (
	"context"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/flight/flightsql"
	"github.com/apache/arrow/go/v17/arrow/flight/flightsql/schema_ref"
)

// sqlInfo is what the server says about itself and its SQL.
func sqlInfo(opts Options) map[flightsql.SqlInfo]any {
	return map[flightsql.SqlInfo]any{
		flightsql.SqlInfoFlightSqlServerName:          "Trefoil",
		flightsql.SqlInfoFlightSqlServerVersion:       opts.Version,
		flightsql.SqlInfoFlightSqlServerArrowVersion:  arrow.PkgVersion,
		flightsql.SqlInfoFlightSqlServerReadOnly:      true,
		flightsql.SqlInfoFlightSqlServerSql:           true,
		flightsql.SqlInfoFlightSqlServerSubstrait:     false,
		flightsql.SqlInfoFlightSqlServerTransaction:   int32(flightsql.SqlTransactionNone),
		flightsql.SqlInfoFlightSqlServerCancel:        true,
		flightsql.SqlInfoFlightSqlServerBulkIngestion: false,
		flightsql.SqlInfoDDLCatalog:                   false,
		flightsql.SqlInfoDDLSchema:                    false,
		flightsql.SqlInfoDDLTable:                     false,
		flightsql.SqlInfoIdentifierQuoteChar:          `"`,
		flightsql.SqlInfoIdentifierCase:               int32(flightsql.SqlCaseSensitivityCaseInsensitive),
		flightsql.SqlInfoQuotedIdentifierCase:         int32(flightsql.SqlCaseSensitivityCaseInsensitive),
		flightsql.SqlInfoAllTablesAreASelectable:      true,
		flightsql.SqlInfoNullOrdering:                 int32(flightsql.SqlNullOrderingSortAtEnd),
		flightsql.SqlInfoSearchStringEscape:           `\`,
		flightsql.SqlInfoSupportsColumnAliasing:       true,
		flightsql.SqlInfoNullPlusNullIsNull:           true,
		flightsql.SqlInfoTransactionsSupported:        false,
		flightsql.SqlInfoNamedParametersSupported:     false,
	}
}

// DoGetSqlInfo leaves out what the server does not know, as the protocol asks. BaseServer would fail instead.
//
//nolint:revive // the name is flightsql.Server's
func (s *service) DoGetSqlInfo(ctx context.Context, cmd flightsql.GetSqlInfo) (*arrow.Schema, <-chan flight.StreamChunk, error) {
	known := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(cmd.GetInfo()))), func(id uint32) bool {
		return s.info[flightsql.SqlInfo(id)] == nil
	})
	if len(known) == 0 && len(cmd.GetInfo()) > 0 {
		return listing(schema_ref.SqlInfo, nil)
	}
	return s.BaseServer.DoGetSqlInfo(ctx, infoRequest(known))
}

type infoRequest []uint32

func (r infoRequest) GetInfo() []uint32 { return r }
