package model

import (
	"fmt"
	"math"
)

// Validate reports the first thing that makes l meaningless: a wrong length,
// a NaN, an infinite start or an index out of range. Crossed bounds are not
// such a thing; they make a problem infeasible.
func (l Layout) Validate() error {
	n, m := len(l.Start), len(l.RowLower)
	for _, part := range []struct {
		name             string
		values           []float64
		length           int
		optional, finite bool
	}{
		{name: "Start", values: l.Start, length: n, finite: true},
		{name: "Lower", values: l.Lower, length: n, optional: true},
		{name: "Upper", values: l.Upper, length: n, optional: true},
		{name: "RowLower", values: l.RowLower, length: m},
		{name: "RowUpper", values: l.RowUpper, length: m},
		{name: "Parameters", values: l.Parameters, length: len(l.Parameters), finite: true},
	} {
		if len(part.values) != part.length && (!part.optional || part.values != nil) {
			return fmt.Errorf("model: %s has %d entries, not %d", part.name, len(part.values), part.length)
		}
		for i, v := range part.values {
			if math.IsNaN(v) || part.finite && math.IsInf(v, 0) {
				return fmt.Errorf("model: %s[%d] is %v", part.name, i, v)
			}
		}
	}
	if err := l.validateComplements(); err != nil {
		return err
	}
	if !(l.Noise >= 0 && l.Noise < 1) {
		return fmt.Errorf("model: Noise is %v, outside [0, 1)", l.Noise)
	}
	if err := l.Jacobian.validate("Jacobian", m, n); err != nil {
		return err
	}
	return l.Hessian.validate("Hessian", n, n)
}

func (l Layout) validateComplements() error {
	taken := make(map[int]bool, len(l.Complements))
	for k, c := range l.Complements {
		switch {
		case c.Row < 0 || c.Row >= len(l.RowLower) || c.Variable < 0 || c.Variable >= len(l.Start):
			return fmt.Errorf("model: Complements[%d] names row %d of %d and variable %d of %d", k, c.Row, len(l.RowLower), c.Variable, len(l.Start))
		case taken[c.Row]:
			return fmt.Errorf("model: Complements names row %d twice", c.Row)
		}
		taken[c.Row] = true
	}
	return nil
}

// Bounds returns the bounds of a variable, infinite where it has none.
func (l Layout) Bounds(index int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if l.Lower != nil {
		lower = l.Lower[index]
	}
	if l.Upper != nil {
		upper = l.Upper[index]
	}
	return lower, upper
}

func (p *Pattern) validate(name string, rows, cols int) error {
	if p == nil {
		return nil
	}
	if len(p.Row) != len(p.Col) {
		return fmt.Errorf("model: the %s pattern has %d row indices and %d column indices", name, len(p.Row), len(p.Col))
	}
	for k, i := range p.Row {
		if j := p.Col[k]; i < 0 || i >= rows || j < 0 || j >= cols {
			return fmt.Errorf("model: entry %d of the %s pattern, (%d, %d), lies outside the %d×%d matrix", k, name, i, j, rows, cols)
		}
	}
	return nil
}
