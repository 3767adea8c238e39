package arcsearch

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// mostStartingMultiplier is the largest estimate of y that is believed.
const mostStartingMultiplier = 1000

// pushInside moves entry at of u inside its bounds by push·max(1, |bound|), but by no
// more than the given fraction of their gap. An entry with equal bounds goes to them.
func (c *core) pushInside(at int, push, fraction float64) {
	lower, upper := c.scaledBounds(at)
	if tight(c.userBounds(at)) {
		c.u[at] = lower
		return
	}
	most := fraction * (upper - lower)
	if finite(lower) {
		c.u[at] = max(c.u[at], lower+min(most, push*max(1, math.Abs(lower))))
	}
	if finite(upper) {
		c.u[at] = min(c.u[at], upper-min(most, push*max(1, math.Abs(upper))))
	}
}

// findStart sets x to the start, pushed inside its bounds, with its values and
// derivatives. If they are undefined there, as log x is at the usual start of 0, it
// tries a few points nearby.
func (c *core) findStart(push float64) error {
	put := func(nudge float64) {
		for j, x := range c.layout.Start {
			if c.unit != nil {
				x /= c.unit[j]
			}
			// Unequal nudges part variables that start equal.
			_, spread := math.Modf(float64(j) * math.Phi)
			c.u[j] = x + nudge*(1+spread)*max(1, math.Abs(x))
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
func (c *core) startSlacks(push float64) {
	copy(c.slacks(), c.rows)
	for at := c.n; at < len(c.u); at++ {
		c.pushInside(at, push, c.settings.BoundFraction)
	}
	for j, b := range c.bounds {
		c.r[j] = b.sign * (c.u[b.at] - b.value)
	}
	c.settle(c.bounds)
	c.sum(c.bounds)
}

// startCold is Ipopt's start. If rescale is set it also chooses the scales.
func (c *core) startCold(ctx context.Context, rescale bool) error {
	if err := c.findStart(c.settings.BoundPush); err != nil {
		return err
	}
	if rescale {
		c.chooseScales()
	}
	c.startSlacks(c.settings.BoundPush)
	clear(c.y)
	fill(c.z, 1)
	if c.m > 0 && c.freedom() > 0 && !c.objectiveless() && kLS > 0 && (kLS != 2 || len(c.z) == 0) {
		if kLS == 3 {
			clear(c.z)
		}
		c.measure(1)
		before := floats.Norm(c.dual, 2)
		if _, err := c.estimateMultipliers(ctx, 1, 0); err != nil {
			return err
		}
		c.measure(1)
		if !(largest(c.y) <= kLM) || floats.Norm(c.dual, 2) > kLG*before {
			clear(c.y)
		}
		fill(c.z, 1)
	}
	c.measure(1)
	return nil
}

var kLS = knob("LS", 1)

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
var kLM, kLG, kLI = knob("LM", 1000), knob("LG", 2), knob("LI", 0)
