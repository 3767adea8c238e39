package arcsearch

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// heaviest is the largest weight of the second coefficient. It lands on a double
	// root, as at a singular or degenerate solution.
	heaviest = 4
	// After patience shortened steps running, a full one is taken untested, in case the
	// filter is what holds the iterates back.
	patience = 10
	// A weight is tried only if it makes the second term at most mostBend times the
	// first, and if its steps are at least leastReach of the longest.
	mostBend   = 3
	leastReach = 0.9
	// If the second term is below slightBend times the first, the Taylor step needs no rival.
	slightBend = 0.01
	// mostGrowth bounds the factor by which a bold step may raise θ above 1.
	mostGrowth = 10
)

// search leaves the next point in chosen and returns its stride, with the primal
// step that the bounds allowed.
func (m *filterMethod) search() (s stride, longest float64, found bool, err error) {
	m.watchBounds(m.barrier.tau)
	a, mu := &m.acceptor, m.barrier.mu
	a.now, a.slope, a.ceiling = pair{m.infeasibility, m.merit(mu)}, floats.Dot(m.gradient, m.first.u[:m.n])+mu*m.barrierSlope(), a.huge
	if m.attempt != calm {
		a.ceiling = min(a.huge, mostGrowth*max(1, m.infeasibility))
	}
	const nearlyFeasible = 1e-4
	if m.negligible = m.infeasibility < nearlyFeasible && m.relativeStep() < 10*epsilon; m.negligible {
		s = m.strideFor(0)
		found, err = m.try(s)
		m.choose()
		return s, s.primal, found, err
	}
	share := m.curvatureShare()
	if m.attempt != calm && m.settings.Method == Arc {
		if s, found, err = m.chooseWeight(share); found || err != nil {
			return s, s.primal, found, err
		}
	}
	return m.backtrack(m.strideFor(m.safeWeight(share)))
}

func (m *filterMethod) watchBounds(tau float64) {
	m.primal.watch(m.r, m.first.r, m.second.r, tau, heaviest)
	m.dualSide.watch(m.z, m.first.z, m.second.z, tau, heaviest)
}

// strideFor returns the longest stride that the bounds allow at a weight.
func (m *filterMethod) strideFor(weight float64) stride {
	return stride{weight: weight, primal: m.primal.reach(m.arc, weight), dual: m.dualSide.reach(m.arc, weight)}
}

// safeWeight takes the Taylor step while its terms shrink, and otherwise the line.
func (m *filterMethod) safeWeight(share float64) float64 {
	if share <= 1 && m.settings.Method == Arc {
		return 1
	}
	return 0
}

// barrierSlope returns the slope of Σ(k·r − log r) along the first coefficient.
func (c *core) barrierSlope() (slope float64) {
	for j, dr := range c.first.r {
		slope += (float64(c.bounds[j].damping) - 1/c.r[j]) * dr
	}
	return slope
}

// relativeStep returns the size of the first coefficient beside that of u.
func (c *core) relativeStep() (size float64) {
	for i, u := range c.u {
		if step, scale := math.Abs(c.first.u[i]), 1+math.Abs(u); step > size*scale {
			size = step / scale
		}
	}
	return size
}

// chooseWeight tries the longest strides of several weights, and among those that
// the filter accepts takes the one with the least exact penalty.
func (m *filterMethod) chooseWeight(share float64) (best stride, found bool, err error) {
	var room [5]stride
	candidates := room[:0]
	for _, weight := range [...]float64{1, 0, 0.5, 2, heaviest} {
		if weight == 0 || weight*share <= mostBend {
			candidates = append(candidates, m.strideFor(weight))
		}
	}
	slices.SortStableFunc(candidates, func(a, b stride) int { return cmp.Compare(b.primal*b.dual, a.primal*a.dual) })
	m.setPenalties()
	var least float64
	var chosen pair
	for _, s := range candidates {
		if s.primal*s.dual < leastReach*candidates[0].primal*candidates[0].dual {
			break
		}
		defined, err := m.try(s)
		if err != nil {
			return s, false, err
		}
		p := pair{m.trial.infeasibility, m.trial.merit(m.barrier.mu)}
		if !defined || !m.acceptor.accepts(p, s.primal) {
			continue
		}
		// A later candidate must win by more than rounding.
		const clearly = 1e-13
		if penalty := p.merit + m.penalty(&m.trial); !found || penalty < least {
			best, chosen, least, found = s, p, penalty-clearly*math.Abs(penalty), true
			m.choose()
		}
		if found && best.weight == 1 && share < slightBend {
			break
		}
	}
	if found {
		m.acceptor.record(chosen, best.primal)
	}
	return best, found, nil
}

// setPenalties weighs each row by more than its next multiplier, which makes the penalty exact.
func (m *filterMethod) setPenalties() {
	const least, shareOfLargest = 1e-8, 0.1
	weights := floats.AddTo(m.weights, m.y, m.first.y)
	floor := shareOfLargest*largest(weights) + least
	for i, y := range weights {
		weights[i] = 2*math.Abs(y) + floor
	}
}

func (m *filterMethod) penalty(p *point) (sum float64) {
	for i, s := range p.slacks() {
		sum += m.weights[i] * math.Abs(p.rows[i]-s)
	}
	return sum
}

// backtrack halves the primal step until the filter accepts it.
func (m *filterMethod) backtrack(s stride) (_ stride, longest float64, found bool, err error) {
	a := &m.acceptor
	longest, shortest := s.primal, a.shortest()
	for ; s.primal == longest && longest > 0 || s.primal > shortest; s.primal /= 2 {
		defined, err := m.try(s)
		if err != nil {
			return s, longest, false, err
		}
		switch p := (pair{m.trial.infeasibility, m.trial.merit(m.barrier.mu)}); {
		case !defined:
			continue
		case a.accepts(p, s.primal):
			a.record(p, s.primal)
		case s.primal == longest && m.cuts >= patience && p.infeasibility <= a.huge:
			a.clear()
		default:
			continue
		}
		m.choose()
		return s, longest, true, nil
	}
	return s, longest, false, nil
}
