package ipm

import "math"

// A concave power, such as the x^0.6 of an economy of scale, has a slope and a curvature without
// limit at its bound. Newton's method always leaves the bound's multiplier far behind that slope.

// OutweighConcavity raises the z of each bound at which a variable meets such a power, until
// z/r cancels its curvature and the step goes no further than the bound. A δw for that one
// variable would hold back every other. The Hessian must be the iterate's. It reports whether any
// z changed, and the iterate must then be measured again.
func (c *Parts) OutweighConcavity() (changed bool) {
	// The variable is nearer its bound than a start is put. For xᵖ, curvature times distance is
	// 1 − p of the slope. A smooth function's share goes to 0 with the distance.
	const near, leastShare = 0.01, 0.05
	sparse, ok := c.Hessian.(sparseHessian)
	if !ok {
		return false
	}
	p, it, diagonal := c.Problem, c.Iterate, c.Arc.First.U[:c.Problem.N]
	clear(diagonal)
	pattern, values := sparse.matrix()
	for k, h := range values {
		if i := pattern.Row[k]; i == pattern.Col[k] {
			diagonal[i] += h
		}
	}
	for j, b := range p.Bounds {
		if int(b.At) >= p.N {
			break
		}
		bend, slope := -diagonal[b.At]*it.R[j], it.Z[j]+b.Sign*it.Dual[b.At]
		if it.R[j] < near && slope > it.Z[j] && bend > leastShare*slope && bend < slope {
			it.Z[j], changed = slope+bend, true
		}
	}
	return changed
}

// AbsorbAtBounds lets the multipliers of the bounds take up the dual residuals of variables that are
// so near them that r·z stays below gap. Where the slope is infinite at a bound, as that of √x
// is, Newton's method alone never makes the two agree. It reports whether any changed, and the
// iterate must then be measured again.
func AbsorbAtBounds(p *Problem, it *Iterate, gap float64) (changed bool) {
	// A residual this far below its multiplier is left to the steps.
	const slight = 1e-3
	for j, b := range p.Bounds {
		if int(b.At) >= p.N {
			break
		}
		d := b.Sign * it.Dual[b.At]
		if z := it.Z[j] + d; math.Abs(d) > slight*it.Z[j] && z > steepest && it.R[j]*z <= gap {
			it.Z[j], it.Dual[b.At], changed = z, 0, true
		}
	}
	return changed
}
