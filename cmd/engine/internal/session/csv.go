package session

import (
	"github.com/spf13/pflag"

	"github.com/trefoil-engine/trefoil/arrowio"
)

// CSVFlags override what is detected in CSV files.
type CSVFlags struct {
	Options arrowio.CSVOptions
	given   bool
}

// Register adds the --csv flags.
func (c *CSVFlags) Register(*pflag.FlagSet) {}
