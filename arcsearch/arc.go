package arcsearch

import "math"

// An arc is the ellipse
//
//	v + t·d₁ + w·bend(t)·d₂,   t = sin a / sin A,   bend = (1 − cos a)/(1 − cos A),
//
// for angles a from 0 to A. The weight w = 0 gives the tangent line, and w = 1 ends at
// the second-order Taylor step. The paper's ellipse has A = π/2 and w = 2.
type arc struct{ sin, cos float64 } // of A

func (a arc) bend(t float64) float64 {
	if t == 1 {
		return 1
	}
	return t * t * (1 + a.cos) / (1 + math.Sqrt(1-t*t*a.sin*a.sin))
}

func (a arc) angle(t float64) float64 { return math.Asin(t * a.sin) }

// largestSine returns the sine of the largest angle, up to π/2, for which
// q − w₁·sin a + w₂·(1 − cos a) stays positive all the way. In k = cot(a/2) that
// function's zeros are a quadratic's, so one formula covers the paper's seven cases.
func largestSine(q, w1, w2 float64) float64 {
	discriminant := w1*w1 - q*(q+2*w2)
	if !(discriminant > 0) {
		return 1
	}
	k := (w1 + math.Sqrt(discriminant)) / q
	if w1 < 0 { // the same, without cancellation
		k = -(q + 2*w2) / (math.Sqrt(discriminant) - w1)
	}
	if !(k > 1) {
		return 1
	}
	return 2 / (k + 1/k)
}

// A limiter finds how far positive entries can follow the arc.
type limiter struct {
	// near holds the entries that might stop it.
	near []limit
}

// A limit is an entry that may fall by room, and has the coefficients d₁ and d₂.
type limit struct{ room, first, second float64 }

// watch notes the entries of v that could lose the share tau of their value, for a
// weight of at most heaviest.
func (l *limiter) watch(v, first, second []float64, tau, heaviest float64) {
	l.near = l.near[:0]
	first, second = first[:len(v)], second[:len(v)]
	for j, value := range v {
		// a − |a| is twice the negative part, without a branch.
		room, a, b := tau*value, first[j], heaviest*second[j]
		if 2*room+(a-math.Abs(a))+(b-math.Abs(b)) < 0 {
			l.near = append(l.near, limit{room, a, second[j]})
		}
	}
}

// reach returns the largest t, up to 1, at which every entry keeps within its room.
func (l *limiter) reach(a arc, weight float64) float64 {
	t, bend := 1.0, weight
	for _, e := range l.near {
		if p, q := t*e.first, bend*e.second; 2*e.room+(p-math.Abs(p))+(q-math.Abs(q)) < 0 {
			if most := largestSine(e.room, -e.first/a.sin, weight*e.second/(1-a.cos)) / a.sin; most < t {
				t, bend = most, weight*a.bend(most)
			}
		}
	}
	return t
}

// A stride is a place on the arc: the weight, and the t of the primal and of the
// dual unknowns.
type stride struct{ weight, primal, dual float64 }

// advance sets dst = v + t·first + bend·second.
func advance(dst, v, first, second []float64, t, bend float64) {
	v, first, second = v[:len(dst)], first[:len(dst)], second[:len(dst)]
	for i := range dst {
		dst[i] = v[i] + (t*first[i] + bend*second[i])
	}
}

// place puts the trial point on the arc.
func (c *core) place(s stride) {
	bend := s.weight * c.arc.bend(s.primal)
	advance(c.trial.u, c.u, c.first.u, c.second.u, s.primal, bend)
	advance(c.trial.r, c.r, c.first.r, c.second.r, s.primal, bend)
	c.last.Trials++
}

// try evaluates the trial point at a stride inside the bounds, and reports whether it is defined.
func (c *core) try(s stride) (bool, error) {
	c.place(s)
	return c.evaluateTrial()
}

func (c *core) evaluateTrial() (bool, error) {
	c.trial.settle(c.bounds)
	if !allFinite(c.trial.u) {
		return false, nil
	}
	defined, err := c.evaluate(&c.trial)
	if defined {
		c.trial.sum(c.bounds)
	}
	return defined, err
}

// choose keeps the trial point.
func (c *core) choose() { c.trial, c.chosen = c.chosen, c.trial }

// move goes to the chosen point, with z at the stride's dual t and y at rowStep.
func (c *core) move(s stride, rowStep float64) error {
	advance(c.y, c.y, c.first.y, c.second.y, rowStep, s.weight*c.arc.bend(rowStep))
	advance(c.z, c.z, c.first.z, c.second.z, s.dual, s.weight*c.arc.bend(s.dual))
	c.point, c.chosen = c.chosen, c.point
	c.noteStride(s)
	return c.differentiateOrRetreat()
}

func (c *core) noteStride(s stride) {
	c.last.PrimalStep, c.last.DualStep, c.last.Regularization = s.primal, s.dual, c.system.Regularization().Primal
	if s.weight > 0 {
		c.last.Angle = c.arc.angle(s.primal)
	}
}

// differentiateOrRetreat backs towards the previous point, which move left in
// chosen, until the derivatives are defined.
func (c *core) differentiateOrRetreat() error {
	const mostRetreats = 20
	for retreats, valued := 0, true; ; retreats++ {
		if valued {
			if defined, err := c.differentiate(); defined || err != nil {
				return err
			}
		}
		if retreats == mostRetreats {
			return c.undefinedAt(c.u, "near the last iterate")
		}
		for i, v := range c.chosen.u {
			c.u[i] += (v - c.u[i]) / 2
		}
		for j, r := range c.chosen.r {
			c.r[j] = (c.r[j] + r) / 2
		}
		c.settle(c.bounds)
		c.last.PrimalStep /= 2
		var err error
		if valued, err = c.evaluate(&c.point); err != nil {
			return err
		}
		c.sum(c.bounds)
	}
}

// curvatureShare (ρ) compares the variables' second coefficient with their first.
func (c *core) curvatureShare() float64 {
	var first, second float64
	for j, x := range c.u[:c.n] {
		scale := 1 / (1 + math.Abs(x))
		a, b := c.first.u[j]*scale, c.second.u[j]*scale
		first, second = first+a*a, second+b*b
	}
	if second == 0 {
		return 0
	}
	return math.Sqrt(second / first)
}
