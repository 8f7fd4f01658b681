// Package neon keeps Arrow off its NEON routines on arm64. Import it for that effect.
//
// Arrow v17's routines were translated from C. They move the stack pointer in
// instructions that Go's assembler takes for data, so when the tracer or the
// profiler interrupts one, the runtime unwinds a frame that is not there and may
// crash. No choice of calls avoids them: memory.Set is under bitutil.SetBitsTo,
// every array builder, array.Concatenate and the Parquet encoders, and the others
// are under Parquet's levels, dictionaries and statistics.
//
// Arrow calls each through a variable that its init sets. Go runs this package's
// init after those, and it sets them to Arrow's own portable twins. That is what
// the build tag noasm does, which a library cannot ask of its users.
package neon
