// Package jit turns generated Go source into functions that can be called.
//
// A unit is the source of one program, under a key. There are two backends for
// it. A plugin is a shared library, made by the Go toolchain from one or many
// units and kept in the cache. Yaegi is an interpreter that needs no toolchain
// and starts in milliseconds, but runs about 150 times slower. The host is the
// running binary, whose toolchain and build settings a plugin must share.
//
// The first time the clover query runs, Load finds nothing in the cache, hands
// its unit to yaegi and queues a job to build it. The workers ask Code.Func for
// the function before each morsel, so they move to the plugin as soon as it has
// loaded. In the next process Load verifies the cached plugin and opens it, and
// neither generates source nor looks for a toolchain.
//
// A program is hot once it has been interpreted for long enough to matter.
// Plugins can never be unloaded, so their number has a cap, whose last quarter
// goes to hot programs only. A fault is anything that keeps plugins from being
// built or loaded. Under Auto it costs speed and one notice, never an answer.
//
// The toolchain runs outside every limit of the engine's. So it is given at most
// maxSource at a time, and its processes end with the host, however that ends.
package jit
