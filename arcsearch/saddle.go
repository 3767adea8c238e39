package arcsearch

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/ldl"
	"github.com/arcnlp/arcnlp/sparsekkt"
)

const (
	// Curvature above −flat times the Hessian's largest entry counts as none.
	flat = 1e-7
	// mostEscapes bounds the saddles left in one solve.
	mostEscapes = 10
	// An escape must gain worthwhile times the objective's size.
	worthwhile = 1e-7
)

// An escape is a step away from a stationary point, along negative curvature.
type escape struct {
	count int
	// resume is the phase that the step interrupts.
	resume phase
	stride stride
}

// unlessSaddle returns the ending, unless the iterate is a saddle that can be left.
func (m *filterMethod) unlessSaddle(ctx context.Context, end ending) error {
	// Having come back to no better a point, give up.
	if m.convex || m.fallback.status.Solved() && m.objective > m.kept.objective-worthwhile*max(1, math.Abs(m.objective)) {
		return end
	}
	found, err := m.findDescent(ctx, 1, 0, func(p *point) float64 {
		lagrangian := p.objective
		for i, s := range p.slacks() {
			lagrangian += m.y[i]*(p.rows[i]-s) + math.Abs(m.y[i]*(p.rows[i]-s))
		}
		return lagrangian
	})
	if !found && err == nil {
		return end
	}
	m.keep(end)
	return err
}

// hasMinimumInertia factors the matrix with a shift, and reports whether it is a minimum's.
func (c *core) hasMinimumInertia(ctx context.Context, values sparsekkt.Values, shift float64) (bool, error) {
	regularization := sparsekkt.Regularization{Primal: shift}
	if c.freedom() < 0 {
		regularization.Dual = dualShift(c.leastBarrier())
	}
	for {
		err := c.system.Factorize(ctx, values, regularization)
		if err != nil && !errors.Is(err, ldl.ErrSingular) {
			return false, err
		}
		inertia := c.system.Inertia()
		if inertia.Negative >= c.m || regularization.Dual > 0 {
			return inertia.Positive == c.n, nil
		}
		regularization.Dual = dualShift(c.leastBarrier())
	}
}

// findDescent looks for negative curvature at a stationary point, and for a step
// along it that lowers the given function. If it finds one, that is the next step.
func (m *filterMethod) findDescent(ctx context.Context, weight, softness float64, value func(*point) float64) (found bool, err error) {
	if m.escape.count >= mostEscapes {
		return false, nil
	}
	if err := m.evaluateHessian(weight, m.y); err != nil || largest(m.hessian) == 0 {
		return false, err
	}
	curvature, err := m.lowestCurvature(ctx, m.matrix(softness))
	if numerical(err) || err == nil && !(curvature < 0) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	// The second coefficient keeps the rows satisfied, and the multipliers stay.
	d := &m.second
	d.clear()
	clear(m.first.y)
	if err := m.evaluateCurvature(d.u[:m.n], d.y, &m.first, weight); err != nil {
		return false, err
	}
	clear(d.u)
	floats.Scale(-1, d.y)
	if err := m.solve(ctx, d, false); numerical(err) {
		d.clear()
	}
	for _, v := range [...][]float64{m.first.z, d.y, d.z} {
		clear(v)
	}
	for range 2 { // the bounds may block one way
		if found, err = m.followCurvature(curvature, value); found || err != nil {
			return found, err
		}
		floats.Scale(-1, m.first.u)
		floats.Scale(-1, m.first.r)
	}
	return false, nil
}

// lowestCurvature returns 0 if the inertia is a minimum's. Otherwise it finds a
// shift just large enough to make it so, and by inverse iteration leaves in first a
// direction, as long as x, of nearly the lowest curvature. It returns that curvature.
func (m *filterMethod) lowestCurvature(ctx context.Context, values sparsekkt.Values) (float64, error) {
	const closeEnough, mostShift, inverseIterations = 4, 1e14, 12
	size := max(1, largest(m.hessian))
	low, high := flat*size, mostShift*flat*size
	if minimum, err := m.hasMinimumInertia(ctx, values, low); minimum || err != nil {
		return 0, err
	}
	for settled := false; !settled; {
		shift := math.Sqrt(low * high)
		if high <= closeEnough*low {
			shift = high
		}
		minimum, err := m.hasMinimumInertia(ctx, values, shift)
		switch {
		case err != nil || !minimum && shift == high:
			return 0, err
		case minimum:
			high, settled = shift, shift <= closeEnough*low
		default:
			low = shift
		}
	}
	d, x := &m.first, m.second.u[:m.n]
	for j := range x { // any start with no pattern to it
		x[j] = scaled(math.Sin(float64(j*j%1009)+1), min(1, math.Ceil(m.columnScale[j])))
	}
	var quotient float64
	for range inverseIterations {
		d.clear()
		copy(d.u, x)
		if err := m.solve(ctx, d, false); err != nil {
			return 0, err
		}
		norm := floats.Norm(d.u[:m.n], 2)
		quotient = floats.Dot(x, d.u[:m.n])/(norm*norm) - high
		floats.ScaleTo(x, 1/norm, d.u[:m.n])
	}
	length := 1 / m.relativeStep()
	floats.Scale(length, d.u)
	floats.Scale(length, d.r)
	return quotient * floats.Dot(d.u[:m.n], d.u[:m.n]), nil
}

// followCurvature backtracks until the function falls by a fair share of what the curvature promises.
func (m *filterMethod) followCurvature(curvature float64, value func(*point) float64) (bool, error) {
	const fairShare = 0.1
	m.watchBounds(leastTau)
	now := value(&m.point)
	for s := m.strideFor(1); ; s.primal /= 2 {
		gain := -fairShare * curvature * s.primal * s.primal / 2
		if !(gain > fairShare*worthwhile*max(1, math.Abs(now))) {
			return false, nil
		}
		defined, err := m.try(s)
		if err != nil {
			return false, err
		}
		if defined && value(&m.trial) <= now-gain && m.trial.infeasibility <= m.infeasibility+m.acceptor.small*1e3 {
			m.choose()
			m.escape.resume, m.escape.stride, m.next = m.next, s, escaping
			return true, nil
		}
	}
}

// leaveSaddle takes the step that findDescent chose.
func (m *filterMethod) leaveSaddle() error {
	m.escape.count++
	m.next, m.last.Barrier = m.escape.resume, m.barrier.mu
	if err := m.move(m.escape.stride, 0); err != nil {
		return err
	}
	if m.next == restoring {
		m.last.Restoring, m.restoration.idle = true, 0
		m.measurePenalty()
		return nil
	}
	// The bounds that were active may not stay so, and a larger μ lets them go.
	m.measure(1)
	const shareOfError = 1e-3
	m.beginRun(max(m.barrier.mu, shareOfError*min(1, m.optimalityError(0))))
	m.pinned = true
	return nil
}
