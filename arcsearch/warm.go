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

// startWarm starts from the given point and multipliers. Unless the settings say how
// to move that inside the bounds, the first steps trust its active set.
func (m *filterMethod) startWarm() error {
	s := &m.settings
	m.run = run{}
	if err := m.findStart(cmp.Or(s.WarmBoundPush, barelyInside), false); err != nil {
		return err
	}
	m.chooseScales()
	m.startSlacks(cmp.Or(s.WarmSlackPush, barelyInside), s.BoundFraction)
	m.takeMultipliers()
	m.measure(1)
	if s.InitialBarrier+s.WarmBoundPush+s.WarmSlackPush+s.WarmMultiplierPush > 0 {
		return m.enterInterior()
	}
	m.beginRun(m.leastBarrier())
	m.beginGuessing()
	return nil
}

// enterInterior begins an interior-point run from a point that may lie on its bounds.
func (m *filterMethod) enterInterior() error {
	residual := max(m.primalError, m.dualError/m.dualScale)
	mu := cmp.Or(m.settings.InitialBarrier, max(m.leastBarrier(), min(mostWarm, warmShare*residual*residual)))
	if m.centre(mu) {
		defined, err := m.evaluate(&m.chosen)
		if defined {
			m.chosen.sum(m.bounds)
			m.point, m.chosen = m.chosen, m.point
			err = m.differentiateOrRetreat()
		}
		if err != nil {
			return err
		}
	}
	m.clipMultipliers(mu)
	m.measure(1)
	m.beginRun(mu)
	m.pinned, m.lastStep = m.settings.InitialBarrier > 0, 1
	return nil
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
