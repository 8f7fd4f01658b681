package scalar

// Substitute and MustFold let the tests that go through SQL evaluate an expression.
var Substitute, MustFold = substitute, mustFold
