// Package model says what a nonlinear program is:
//
//	minimize or maximize  f(x)
//	subject to            RowLower ≤ c(x) ≤ RowUpper
//	                      Lower    ≤ x    ≤ Upper
//
// A [Problem] gives its [Layout] and hands each solve an [Evaluator]. That is
// all a solver requires. Derivatives, parameters and names are optional
// interfaces, and the solver supplies the derivatives that a problem lacks.
//
// Most programs do not implement these interfaces. They write expressions with
// package expr, or fill in [Funcs] with plain Go functions.
package model
