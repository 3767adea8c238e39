package arcsearch

import (
	"cmp"
	"math"
)

// A warmStart holds the multipliers to start from, in the user's terms.
type warmStart struct {
	active             bool
	rows, lower, upper []float64
}

const (
	// barelyInside is the push of a warm start before its residuals are known.
	barelyInside = 1e-12
	// The first μ of a warm start is warmShare of its squared residual, which keeps
	// the point about as far from its bounds as it has to move. It is at most mostWarm.
	warmShare, mostWarm = 0.1, 0.1
)

// startWarm starts from the given point and multipliers, and returns the first μ.
func (c *core) startWarm() (mu float64, err error) {
	s := &c.settings
	if err := c.findStart(cmp.Or(s.WarmBoundPush, barelyInside), false); err != nil {
		return 0, err
	}
	c.chooseScales()
	c.startSlacks(cmp.Or(s.WarmSlackPush, barelyInside), s.BoundFraction)
	c.takeMultipliers()
	c.measure(1)
	residual := max(c.primalError, c.dualError/c.dualScale)
	mu = cmp.Or(s.InitialBarrier, max(c.leastBarrier(), min(mostWarm, warmShare*residual*residual)))
	if c.centre(mu) {
		// The previous point, to retreat to, is the one that was defined.
		c.point, c.chosen = c.chosen, c.point
		defined, err := c.evaluate(&c.point)
		if err != nil {
			return 0, err
		}
		if !defined {
			c.copyFrom(&c.chosen)
		}
		c.sum(c.bounds)
		if err := c.differentiateOrRetreat(); err != nil {
			return 0, err
		}
	}
	c.measure(1)
	return mu, nil
}

// takeMultipliers converts the user's multipliers. A slack's follow from its row's.
func (c *core) takeMultipliers() {
	for i, scale := range c.rowScale {
		if c.y[i] = 0; scale != 0 {
			c.y[i] = -c.warm.rows[i] * c.objectiveScale / scale
		}
	}
	for j, b := range c.bounds {
		var slope float64
		switch at := int(b.at); {
		case at >= c.n:
			slope = -c.y[at-c.n]
		case b.sign > 0:
			slope = c.warm.lower[at] * c.objectiveScale * c.columnScale[at]
		default:
			slope = c.warm.upper[at] * c.objectiveScale * c.columnScale[at]
		}
		c.z[j] = max(b.sign*slope, c.settings.WarmMultiplierPush, leastDistance)
	}
}

// centre raises each product r·z to μ, through its smaller factor, so that no pair
// blocks the first step. It leaves the point in chosen, and reports whether it moved.
func (c *core) centre(mu float64) (moved bool) {
	const mostShareOfGap = 0.25
	p, root := &c.chosen, math.Sqrt(mu)
	p.copyFrom(&c.point)
	for j, b := range c.bounds {
		if p.r[j]*c.z[j] >= mu {
			continue
		}
		lower, upper := c.scaledBounds(int(b.at))
		if r := min(mu/max(c.z[j], root), mostShareOfGap*(upper-lower)); r > p.r[j] {
			p.u[b.at], p.r[j], moved = b.value+b.sign*r, r, true
		}
		c.z[j] = max(c.z[j], mu/p.r[j])
	}
	p.settle(c.bounds)
	return moved
}
