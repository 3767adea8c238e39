package arcsearch

import (
	"context"
	"math"
	"slices"

	"github.com/arcnlp/arcnlp/internal/numeric"
)

const (
	// mostStartingMultiplier is the largest estimate of y that is believed.
	mostStartingMultiplier = 1000
	// A cold start pushes slacks slackPush times as far as variables. That costs only
	// a residual, and leaves the first steps more room.
	slackPush = 10
)

// pushInside moves entry at of u inside its bounds by push·max(1, |bound|), but by no
// more than the given fraction of their gap. An entry with equal bounds goes to them.
func (c *core) pushInside(at int, push, fraction float64) {
	lower, upper := c.scaledBounds(at)
	if tight(c.userBounds(at)) {
		c.u[at] = lower
		return
	}
	most := fraction * (upper - lower)
	if numeric.Finite(lower) {
		c.u[at] = max(c.u[at], lower+min(most, push*max(1, math.Abs(lower))))
	}
	if numeric.Finite(upper) {
		c.u[at] = min(c.u[at], upper-min(most, push*max(1, math.Abs(upper))))
	}
}

// findStart sets x to the start, pushed inside its bounds, with its values and
// derivatives. If they are undefined there, as log x is at the usual start of 0, it
// tries a few points nearby. If scatter is set, each variable first moves by up to
// half its size.
func (c *core) findStart(push float64, scatter bool) error {
	put := func(nudge float64) {
		for j, x := range c.layout.Start {
			if c.unit != nil {
				x /= c.unit[j]
			}
			// Multiples of the golden ratio spread evenly, and part variables that start equal.
			_, spread := math.Modf(float64(j) * math.Phi)
			move := nudge * (1 + spread)
			if scatter {
				move += spread - 0.5
			}
			c.u[j] = x + move*max(1, math.Abs(x))
			c.pushInside(j, push, c.settings.BoundFraction)
		}
	}
	for _, nudge := range [...]float64{0, 0.01, -0.01, 1, -1} {
		put(nudge)
		defined, err := c.evaluate(&c.point)
		if defined {
			defined, err = c.differentiate()
		}
		if defined || err != nil {
			return err
		}
	}
	put(0)
	return c.undefinedAt(c.u, "at the starting point")
}

// startSlacks puts each slack at its row's value, pushed inside its bounds.
func (c *core) startSlacks(push, fraction float64) {
	copy(c.slacks(), c.rows)
	for at := c.n; at < len(c.u); at++ {
		c.pushInside(at, push, fraction)
	}
	for j, b := range c.bounds {
		c.r[j] = b.distance(c.u)
	}
	c.settle(c.bounds)
	c.sum(c.bounds)
}

// startCold sets the first iterate of a run. The first run also chooses the scales.
//
// With bounds y starts at 0: a least-squares estimate would mostly balance the
// arbitrary z, and can make the first Hessians indefinite.
func (c *core) startCold(ctx context.Context, attempt attempt) error {
	s := &c.settings
	if err := c.findStart(s.BoundPush, attempt == scattered); err != nil {
		return err
	}
	if attempt == bold {
		c.chooseScales()
	}
	c.startSlacks(slackPush*s.BoundPush, min(0.5, slackPush*s.BoundFraction))
	clear(c.y)
	fill(c.z, math.Sqrt(max(1, largest(c.gradient))))
	if len(c.bounds) == 0 && c.m > 0 && c.freedom() > 0 && !c.objectiveless() {
		if _, err := c.estimateMultipliers(ctx, 1, 0); err != nil {
			return err
		}
		if !(largest(c.y) <= mostStartingMultiplier) {
			clear(c.y)
		}
	}
	c.measure(1)
	return nil
}

// objectiveless reports whether the objective has no slope, as in a system of equations.
func (c *core) objectiveless() bool {
	return !slices.ContainsFunc(c.gradient, func(g float64) bool { return g != 0 })
}

// freedom returns the number of variables that move, less the number of equalities.
func (c *core) freedom() (count int) {
	for _, scale := range c.columnScale {
		if scale != 0 {
			count++
		}
	}
	for _, moves := range c.slackMoves {
		if !moves {
			count--
		}
	}
	return count
}
