package model

import "fmt"

// A Problem is a nonlinear program. It does not change, and is safe to share
// between goroutines.
type Problem interface {
	// Layout describes the problem. Callers must not modify its slices.
	Layout() Layout
	// NewEvaluator returns an evaluator with a workspace of its own.
	NewEvaluator() Evaluator
}

// A Layout is the part of a problem that does not depend on x.
type Layout struct {
	// Start is the starting point. Its length is the number of variables.
	Start []float64
	// Lower and Upper bound the variables. An infinite entry is no bound, and
	// a nil slice is no bound on any variable. Equal bounds fix a variable.
	// The solver also takes a bound beyond ±1e19, here or on a row, as none.
	Lower, Upper []float64
	// RowLower and RowUpper bound the rows c(x), and have one entry for each.
	// An infinite entry is no bound. Equal bounds make an equality.
	RowLower, RowUpper []float64
	// Maximize says that a larger objective is better.
	Maximize bool
	// Jacobian lists the entries of ∂c/∂x that can be nonzero anywhere.
	// It is nil if they are unknown.
	Jacobian *Pattern
	// Hessian lists the entries that can be nonzero in the Hessian of f or of
	// any row. Of a pair (i, j) and (j, i) it lists one, from either triangle.
	// It is nil if they are unknown.
	Hessian *Pattern
	// Parameters holds the values that the parameters have in a new evaluator.
	// See [Parametric].
	Parameters []float64
	// Noise is the relative error in what the evaluators return, if that is more than
	// rounding leaves: 1e-8 for a simulation that is good to eight digits. It is relative
	// to a value's size, or to 1 once a larger function has come close to 0. The steps
	// of differences and the solver's tolerances follow from it.
	Noise float64
	// Concurrent lets one solve take differences on several cores, each with an
	// evaluator of its own.
	Concurrent bool
	// Complements lists the rows that are complementary to a variable. It makes
	// RowLower and RowUpper of those rows irrelevant to the solver.
	Complements []Complement
}

// A Complement ties a row c to the bounds of a variable x: c ≥ 0 where x is at its
// lower bound, c ≤ 0 where x is at its upper bound, and c = 0 in between.
type Complement struct {
	Row, Variable int
}

// A Pattern lists the entries of a sparse matrix, in any order: entry k lies in
// row Row[k] and column Col[k]. The values of repeated entries add up.
type Pattern struct {
	Row, Col []int
}

// DensePattern returns every entry of a matrix, row by row.
func DensePattern(rows, cols int) *Pattern {
	p := &Pattern{}
	for i := range rows {
		for j := range cols {
			p.Row, p.Col = append(p.Row, i), append(p.Col, j)
		}
	}
	return p
}

// TrianglePattern returns the lower triangle of an n×n matrix, row by row.
func TrianglePattern(n int) *Pattern {
	p := &Pattern{}
	for i := range n {
		for j := range i + 1 {
			p.Row, p.Col = append(p.Row, i), append(p.Col, j)
		}
	}
	return p
}

// A Namer is a [Problem] whose variables and rows have names. An empty name
// stands for none.
type Namer interface {
	VariableName(index int) string
	RowName(index int) string
}

// VariableName returns the name of a variable of p, or x[index] if it has none.
func VariableName(p Problem, index int) string {
	if namer, ok := As[Namer](p); ok {
		if name := namer.VariableName(index); name != "" {
			return name
		}
	}
	return fmt.Sprintf("x[%d]", index)
}

// RowName returns the name of a row of p, or c[index] if it has none.
func RowName(p Problem, index int) string {
	if namer, ok := As[Namer](p); ok {
		if name := namer.RowName(index); name != "" {
			return name
		}
	}
	return fmt.Sprintf("c[%d]", index)
}
