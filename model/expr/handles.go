package expr

import (
	"math"

	"github.com/arcnlp/arcnlp/model"
)

// A Var is a variable: an expression, and a handle to its entries in a solution.
// Reading from a solution too short to have them gives NaN.
type Var struct {
	Expr
	index int
}

// Index returns the variable's place in a solution's X, and its number for a solver.
func (v Var) Index() int { return v.index }

// SetStart changes the starting value, for later compilations.
func (v Var) SetStart(start float64) {
	if v.model != nil {
		v.model.layout.Start[v.index] = start
	}
}

// SetBounds changes the bounds, for later compilations. Equal bounds fix the variable.
func (v Var) SetBounds(lower, upper float64) {
	if v.model != nil {
		v.model.layout.Lower[v.index], v.model.layout.Upper[v.index] = lower, upper
	}
}

// Value returns the variable's value.
func (v Var) Value(s model.Solution) float64 { return entry(s.X, v.index) }

// LowerMultiplier returns the slope of the optimal objective in the lower bound.
func (v Var) LowerMultiplier(s model.Solution) float64 { return entry(s.LowerMultipliers, v.index) }

// UpperMultiplier returns the slope of the optimal objective in the upper bound.
func (v Var) UpperMultiplier(s model.Solution) float64 { return entry(s.UpperMultipliers, v.index) }

// Values returns the values of several variables.
func Values(vars []Var, s model.Solution) []float64 {
	values := make([]float64, len(vars))
	for i, v := range vars {
		values[i] = v.Value(s)
	}
	return values
}

// A Parameter is an expression that is constant in one solve.
type Parameter struct {
	Expr
	index int
}

// Index returns the parameter's number for a solver.
func (p Parameter) Index() int { return p.index }

// A Row is a handle to a constraint's entries in a solution.
type Row struct {
	model *Model
	index int
}

// Index returns the row's place in a solution's Rows, and its number for a solver.
func (r Row) Index() int { return r.index }

// Value returns the value of the row's expression.
func (r Row) Value(s model.Solution) float64 { return entry(s.Rows, r.index) }

// Multiplier returns the slope of the optimal objective in the row's active bound.
func (r Row) Multiplier(s model.Solution) float64 { return entry(s.RowMultipliers, r.index) }

func entry(values []float64, index int) float64 {
	if index >= len(values) {
		return math.NaN()
	}
	return values[index]
}
