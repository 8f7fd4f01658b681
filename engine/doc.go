// Package engine is Trefoil's public API: SQL over Parquet and Arrow in, Arrow records out, with
// each query compiled to machine code.
//
// [Open] an [Engine], register tables, and call [Engine.Query]. The clover query,
//
//	SELECT * FROM r, s, t WHERE r.x = s.x AND r.x = t.x
//
// is then bound to those tables; reduced, by dropping the rows whose x another table lacks; planned,
// as the Free Join plan [[r(x, a), s(x), t(x)], [s(b)]]; lowered to IR and optimised; generated as Go;
// and run, as a cached plugin or in an interpreter until that is built. [Engine.Explain] shows each
// stage, and [Settings] switches each idea on and off.
//
// Decoded columns, their indexes, plans and plugins are kept between queries. Results never are.
package engine
