package shell

import "io"

// isReady reports that nothing more is waiting, since Windows cannot poll a file.
func isReady(io.Reader) bool { return false }
