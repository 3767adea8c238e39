package ipm

import (
	"math"

	"github.com/arcnlp/arcnlp/internal/numeric"
)

// A function whose gradient at the start is steeper than steepest is scaled down
// to that, but by no less than leastScale. These are Ipopt's values.
const (
	steepest   = 100
	leastScale = 1e-8
)

// Scaling is the user's wish for scales.
type Scaling struct {
	// Given says that Variables and Rows replace the automatic scales. A nil slice, or a
	// zero entry, then means 1.
	Given           bool
	Variables, Rows []float64
	// Objective multiplies the objective on top of either kind.
	Objective float64
}

// Scales lead from the user's units to the solver's. Each is a power of two, or 0.
type Scales struct {
	// Objective is negative to maximize. Row is 0 for a free row.
	Objective float64
	Row       []float64
	// Column is the user's x for each 1 of the solver's, or 0 for a fixed variable.
	Column []float64
	// unit is Column without the zeros, or nil if all are 1.
	unit []float64
	// plainColumns says that every entry of Column is 1.
	plainColumns bool
}

// PowerOfTwo rounds a scale up, so that scaling is exact and no test is looser for it.
func PowerOfTwo(scale float64) float64 {
	const mostExponent = 200
	if scale == 0 { // which in a Scaling means 1
		return 1
	}
	fraction, exponent := math.Frexp(scale)
	if fraction == 0.5 {
		exponent--
	}
	return math.Ldexp(1, max(-mostExponent, min(mostExponent, exponent)))
}

// resetScales applies the user's scales, or none.
func (p *Problem) resetScales() {
	s := &p.Scales
	s.Objective, s.plainColumns = 1, true
	numeric.Fill(s.Row, 1)
	numeric.Fill(s.Column, 1)
	if wish := &p.form.Scaling; !p.form.AsWritten {
		for i, factor := range wish.Rows {
			s.Row[i] = PowerOfTwo(factor)
		}
		if wish.Variables != nil {
			a := &p.arguments
			s.unit, a.x, a.dx = numeric.Resize(s.unit, p.N), numeric.Resize(a.x, p.N), numeric.Resize(a.dx, p.N)
			for j, factor := range wish.Variables {
				s.unit[j] = 1 / PowerOfTwo(factor)
			}
			copy(s.Column, s.unit)
			s.plainColumns = false
		}
	}
	if p.Layout.Maximize {
		s.Objective = -1
	}
	for j := range p.N {
		if p.Pinned(j) {
			s.Column[j], s.plainColumns = 0, false
		}
	}
}

// ChooseScales finishes the scales from the derivatives at the start, and rescales those.
func (p *Problem) ChooseScales(it *Iterate) {
	flatten := func(slope float64) float64 {
		if slope <= steepest || p.form.Scaling.Given {
			return 1
		}
		return PowerOfTwo(max(leastScale, steepest/slope))
	}
	factor := flatten(numeric.Largest(it.Gradient)) * PowerOfTwo(p.form.Scaling.Objective)
	p.Scales.Objective *= factor
	it.Objective *= factor
	for j := range it.Gradient {
		it.Gradient[j] *= factor
	}
	factors, rows := p.arguments.y, p.Layout.Jacobian.Row
	clear(factors)
	for k, v := range it.Jacobian {
		factors[rows[k]] = numeric.Larger(factors[rows[k]], math.Abs(v))
	}
	for i, slope := range factors {
		factors[i] = flatten(slope)
		p.Scales.Row[i] *= factors[i]
		it.Rows[i] *= factors[i]
	}
	for k, i := range rows {
		it.Jacobian[k] *= factors[i]
	}
	p.listBounds()
}

// ScaledStart returns the start of variable j in the solver's units.
func (p *Problem) ScaledStart(j int) float64 {
	if p.Scales.unit == nil {
		return p.Layout.Start[j]
	}
	return p.Layout.Start[j] / p.Scales.unit[j]
}
