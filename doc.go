// Package arcnlp is the root of a solver for large sparse nonlinear programs, and
// holds only the whole project's tests and benchmarks.
//
// State a problem with package model/expr or model, and solve it with package
// arcsearch. Packages ldl, ordering and sparsekkt are its linear algebra, and can be
// used alone.
package arcnlp
