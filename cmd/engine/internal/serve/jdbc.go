package serve

import (
	"context"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"google.golang.org/grpc/metadata"
)

// The Flight SQL JDBC driver sends parameters in the types that the server announces, but it writes
// times and timestamps as milliseconds whatever their unit. So milliseconds are announced to it, and
// only to it, since other clients would lose digits. The values then mean what their type says.

// isJava is as near as a server can come to knowing the driver, which gives no name of its own. To
// another Java client, milliseconds are a suggestion like any other.
func isJava(ctx context.Context) bool {
	return slices.ContainsFunc(metadata.ValueFromIncomingContext(ctx, "user-agent"), func(agent string) bool {
		return strings.Contains(agent, "grpc-java")
	})
}

// forJDBC returns the types of parameters that the driver binds rightly.
func forJDBC(params *arrow.Schema) *arrow.Schema {
	fields := params.Fields()
	for i, field := range fields {
		switch t := field.Type.(type) {
		case *arrow.TimestampType:
			fields[i].Type = &arrow.TimestampType{Unit: arrow.Millisecond, TimeZone: t.TimeZone}
		case *arrow.Time64Type:
			fields[i].Type = arrow.FixedWidthTypes.Time32ms
		case *arrow.MonthDayNanoIntervalType: // the driver cannot write one at all
			fields[i].Type = arrow.BinaryTypes.String
		}
	}
	return arrow.NewSchema(fields, nil)
}
