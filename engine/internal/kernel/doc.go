// Package kernel is the bulk work that is the same for every query, compiled ahead of time and
// written over plain slices: selecting rows, and collecting the keys that they have.
//
// A key is the int32 code of a join value. A variable's codes lie in a domain that starts at 0, and
// a key outside it, such as the -1 of a NULL, joins nothing.
//
// For the clover query, [KeysOf] collects R.x as a [KeySet], and [Select] with [InSet] keeps the
// rows of S whose x is in it.
//
// A kernel takes its buffers and workers from the scope that it is given, and keeps neither. This is
// the only package with assembly. Each such routine has a portable twin, which a test holds it to.
package kernel
