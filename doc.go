// Package arcnlp is the root of a solver for large sparse nonlinear programs, and
// holds only the whole project's tests and benchmarks.
//
// State a problem with package model/expr or model, and solve it with package
// arcsearch. Packages ldl, ordering and sparsekkt are its linear algebra, and can be
// used alone.
package arcnlp

// These make "go get" of the module's own path fetch all that the library needs.
import (
	_ "github.com/arcnlp/arcnlp/arcsearch" // the solver and its linear algebra
	_ "github.com/arcnlp/arcnlp/model/nl"  // .nl files
	_ "github.com/arcnlp/arcnlp/model/opf" // MATPOWER cases, and expressions
)
