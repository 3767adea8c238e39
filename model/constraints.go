package model

import (
	"errors"
	"math"
	"slices"
)

// Constraints are some rows of a [Funcs], numbered from 0.
type Constraints struct {
	// Count is the number of rows, and Func writes their values.
	Count int
	Func  func(dst, x []float64) error
	// Jacobian and Pattern may be nil, as in [Funcs].
	Jacobian func(dst, x []float64) error
	Pattern  *Pattern
}

// SubjectTo returns f with the rows h(x) = 0 and then g(x) ≥ 0, in place of any it
// had. Either may be the zero Constraints. Set Start first.
func (f Funcs) SubjectTo(h, g Constraints) Funcs {
	h, g = h.resolved(), g.resolved()
	f.RowLower = make([]float64, h.Count+g.Count)
	f.RowUpper = append(make([]float64, h.Count), slices.Repeat([]float64{math.Inf(1)}, g.Count)...)
	f.Rows, f.Jacobian, f.JacobianPattern = nil, nil, nil
	if h.Count+g.Count == 0 {
		return f
	}
	f.Rows = stacked(h.Func, g.Func, h.Count)
	differentiable := h.Jacobian != nil && g.Jacobian != nil
	if !differentiable && (h.Pattern == nil || h.Count == 0) && (g.Pattern == nil || g.Count == 0) {
		return f
	}
	top, bottom := h.pattern(len(f.Start)), g.pattern(len(f.Start))
	f.JacobianPattern = &Pattern{Row: slices.Clone(top.Row), Col: slices.Concat(top.Col, bottom.Col)}
	for _, i := range bottom.Row {
		f.JacobianPattern.Row = append(f.JacobianPattern.Row, h.Count+i)
	}
	if differentiable {
		f.Jacobian = stacked(h.Jacobian, g.Jacobian, len(top.Row))
	}
	return f
}

// resolved gives an empty set its functions, and turns a mistake into a row that reports it.
func (c Constraints) resolved() Constraints {
	if c.Count == 0 && c.Func == nil {
		nothing := func(_, _ []float64) error { return nil }
		return Constraints{Func: nothing, Jacobian: nothing, Pattern: &Pattern{}}
	}
	err := c.Pattern.validate("Constraints", c.Count, math.MaxInt)
	if c.Count <= 0 || c.Func == nil {
		err = errors.New("model: Constraints need both a Func and a positive Count, or neither")
	}
	if err != nil {
		return Constraints{Count: 1, Func: func(_, _ []float64) error { return err }}
	}
	return c
}

func (c Constraints) pattern(variables int) *Pattern {
	if c.Pattern == nil {
		return DensePattern(c.Count, variables)
	}
	return c.Pattern
}

// stacked returns a function that has first write dst up to split, and second the rest.
func stacked(first, second func(dst, x []float64) error, split int) func(dst, x []float64) error {
	return func(dst, x []float64) error {
		if err := first(dst[:split:split], x); err != nil {
			return err
		}
		return second(dst[split:], x)
	}
}
