// Package batch has the kernels that the batch form of generated code calls. The interpreter takes
// about as long over one statement as a kernel does over a few hundred rows, so each statement is
// given a few thousand.
//
// # Frames
//
// A worker's [Machine] holds a stack of frames, one for each loop or condition that the code is
// inside. A frame is a batch of rows, and knows for each its parent: the row of the frame below that
// it came from. In the clover query the scan of R makes a frame of row numbers, the probe of S one
// of the rows that found their x, and the loop over S's leaves one that repeats each of those for
// each row of its leaf. A loop makes no more rows than fit, and goes on from there at its next turn,
// so memory is bounded by the depth of the nest. Parents never descend, so rows come in the order of
// the fused loop nest.
//
// A kernel computes a vector, with one value for each row of the top frame. Nothing is copied when a
// frame is pushed. A vector of a lower frame is gathered through the parents when a kernel first
// asks for it, so only live variables are carried, and a column is read only at the rows that get
// as far as its first use. A branch of CASE, AND or OR is a frame too. So no kernel knows of
// selections, and none sees a row that must not raise an error. Popping a frame frees its vectors.
//
// # Failures
//
// The fused form fails at the first row that fails, after all before it have been handed on. By then
// a LIMIT may be met, or an EXISTS satisfied, and there is no error at all. To do the same, a kernel
// that fails at a row cuts its frame short there, and the rows before it go on. When that frame is
// popped, the frame below is cut at the failed row's parent. The error is raised only if it reaches
// the bottom, and an earlier row's error replaces it on the way.
package batch
