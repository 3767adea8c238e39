package arcsearch

import "math"

// A function whose gradient at the start is steeper than steepest is scaled down
// to that, but by no less than leastScale. These are Ipopt's values.
const (
	steepest   = 100
	leastScale = 1e-8
)

// powerOfTwo rounds a scale up, so that scaling is exact and no test is looser for it.
func powerOfTwo(scale float64) float64 {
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
func (f *form) resetScales() {
	f.objectiveScale, f.plainColumns = 1, true
	fill(f.rowScale, 1)
	fill(f.columnScale, 1)
	if scaling := f.settings.Scaling; !f.settings.Method.fromPaper() && scaling != nil {
		for i, factor := range scaling.Rows {
			f.rowScale[i] = powerOfTwo(factor)
		}
		if scaling.Variables != nil {
			f.unit, f.x, f.dx = resize(f.unit, f.n), resize(f.x, f.n), resize(f.dx, f.n)
			for j, factor := range scaling.Variables {
				f.unit[j] = 1 / powerOfTwo(factor)
			}
			copy(f.columnScale, f.unit)
			f.plainColumns = false
		}
	}
	if f.layout.Maximize {
		f.objectiveScale = -1
	}
	for j := range f.n {
		if f.fixed(j) {
			f.columnScale[j], f.plainColumns = 0, false
		}
	}
}

// chooseScales finishes the scales from the derivatives at the start, and rescales those.
func (c *core) chooseScales() {
	flatten := func(slope float64) float64 {
		if slope <= steepest || c.settings.Scaling != nil {
			return 1
		}
		return powerOfTwo(max(leastScale, steepest/slope))
	}
	factor := flatten(largest(c.gradient)) * powerOfTwo(c.settings.ObjectiveScale)
	c.objectiveScale, c.objective = factor*c.objectiveScale, factor*c.objective
	for j := range c.gradient {
		c.gradient[j] *= factor
	}
	factors, rows := c.weights, c.layout.Jacobian.Row
	clear(factors)
	for k, v := range c.jacobian {
		factors[rows[k]] = larger(factors[rows[k]], math.Abs(v))
	}
	for i, slope := range factors {
		factors[i] = flatten(slope)
		c.rowScale[i] *= factors[i]
		c.rows[i] *= factors[i]
	}
	for k, i := range rows {
		c.jacobian[k] *= factors[i]
	}
	c.placeBounds()
}
