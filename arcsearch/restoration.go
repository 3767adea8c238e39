package arcsearch

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/sparsekkt"
)

// A restoration seeks feasibility alone. It takes the same arcs, on the same
// system, towards the minimum of
//
//	|c − s|²/(2·softness) + μ·Σ(k·r − log r),
//
// whose multipliers are y = (c − s)/softness. Unlike the 1-norm, this penalty is
// smooth, needs no further variables, and has no minima at kinks.
type restoration struct {
	barrier
	softness float64
	// damping scales a Levenberg–Marquardt term, which keeps the steps short.
	damping float64
	// It may end once θ is below target. entry is θ when it last began.
	entry, target float64
	entries       int
	// failures counts the iterations running without a step.
	failures int
}

var (
	// The multipliers start at penaltySize, the weight of Ipopt's own penalty.
	penaltySize = knob("RP", 1000)
	kRT         = knob("RT", 0.9)
	kRD         = knob("RD", 1)
	kRM         = knob("RM", 1)
)

func (m *filterMethod) beginRestoration() {
	r := &m.restoration
	m.acceptor.add(pair{m.infeasibility, m.merit(m.barrier.mu)}.withMargin())
	// Coming back with no less infeasibility shows a cycle, which a larger demand breaks.
	r.target = kRT * m.infeasibility
	if r.entries > 0 && m.infeasibility > 0.5*r.entry {
		r.target = 0.1 * min(r.entry, m.infeasibility)
	}
	r.entry, r.entries, r.failures = m.infeasibility, r.entries+1, 0
	r.softness, r.damping = m.primalError/penaltySize, kRD
	r.mu, r.least = kRM*max(m.barrier.mu, m.primalError), m.settings.Tolerance*min(1, m.primalError)/10
	for j, z := range m.z {
		m.z[j] = min(z, penaltySize)
	}
	m.next = restoring
	m.measurePenalty()
}

func (m *filterMethod) measurePenalty() {
	floats.Scale(1/m.restoration.softness, floats.SubTo(m.y, m.rows, m.slacks()))
	m.clipMultipliers(m.restoration.mu)
	m.measure(0)
	m.primalError = 0
}

func (r *restoration) value(p *point) float64 {
	norm := floats.Distance(p.rows, p.slacks(), 2)
	return norm*norm/(2*r.softness) + r.mu*p.barrier
}

// restore takes one step of a restoration, and ends it if it can.
func (m *filterMethod) restore(ctx context.Context) error {
	r := &m.restoration
	r.lower(&m.measures, tightMultiple, r.failures > 0)
	m.last.Restoring, m.last.Barrier = true, r.mu
	err := m.findRestoringArc(ctx)
	var found bool
	if err == nil {
		found, err = m.descend()
	}
	if err != nil && !numerical(err) {
		return err
	}
	if r.failures++; found {
		r.failures = 0
	}
	m.measurePenalty()
	admitted := m.acceptor.admits(pair{m.infeasibility, m.merit(m.barrier.mu)})
	const muchLess = 1e-3
	if m.infeasibility <= r.target && admitted || m.infeasibility <= muchLess*r.target {
		m.endRestoration(!admitted)
		return nil
	}
	return m.judgeRestoration(ctx)
}

func (m *filterMethod) findRestoringArc(ctx context.Context) error {
	r := &m.restoration
	if err := m.evaluateHessian(0, m.y); err != nil {
		return err
	}
	values := m.matrix(r.softness)
	for j, x := range m.u[:m.n] {
		values.VariableDiagonal[j] += r.damping * math.Sqrt(r.mu) / larger(1, x*x)
	}
	if err := m.system.FactorizeCorrected(ctx, values, sparsekkt.Regularization{Dual: dualShift(r.mu)}); err != nil {
		return err
	}
	m.aim(r.mu)
	clear(m.first.y)
	return m.solveArc(ctx, 0)
}

// descend backtracks along the arc until the penalty falls as Armijo's rule demands.
func (m *filterMethod) descend() (found bool, err error) {
	const (
		share, shortest = 1e-4, 1e-10
		// The damping falls after a full step and rises after one cut below short.
		dampingFall, dampingRise, short = 4, 4, 0.3
	)
	r := &m.restoration
	m.watchBounds(r.tau)
	now, slope := r.value(&m.point), floats.Dot(m.dual, m.first.u)+r.mu*m.barrierSlope()+floats.Dot(m.z, m.first.r)
	s := m.strideFor(m.safeWeight(m.curvatureShare()))
	for longest := s.primal; s.primal > shortest*longest; s.primal /= 2 {
		defined, err := m.try(s)
		if err != nil {
			return false, err
		}
		if !defined || !(r.value(&m.trial)-now <= share*s.primal*slope+rounding(now)) {
			continue
		}
		if s.primal == longest {
			r.damping /= dampingFall
		} else if s.primal < short*longest {
			r.damping = max(r.damping*dampingRise, 1e-4)
		}
		m.choose()
		return true, m.move(s, 0)
	}
	r.damping = max(1, 100*r.damping)
	return false, nil
}

// judgeRestoration looks for a minimum of the infeasibility above the target.
func (m *filterMethod) judgeRestoration(ctx context.Context) error {
	const mostFailures, roughly = 4, 1e-4
	r, tolerance := &m.restoration, m.settings.Tolerance
	if r.failures >= mostFailures {
		tolerance = roughly
	}
	pull, violation := largest(m.y), largest(m.y)*r.softness
	stationary := m.dualError <= tolerance*pull && m.mostProduct <= tolerance*pull*max(violation, roughly)
	switch {
	case !stationary && r.failures < mostFailures:
		return nil
	case violation <= m.settings.AcceptableTolerance && r.entries < 10:
		m.endRestoration(true)
		return nil
	case !stationary || m.residuals().Violation <= m.settings.Tolerance:
		return ending{Failed, "no step lowers the infeasibility"}
	}
	if found, err := m.findDescent(ctx, 0, r.softness, r.value); found || err != nil {
		return err
	}
	return ending{status: Infeasible}
}

// endRestoration goes back to optimizing, with fresh multipliers.
func (m *filterMethod) endRestoration(forget bool) {
	if forget {
		m.acceptor.clear()
	}
	clear(m.y)
	for j, r := range m.r {
		m.z[j] = min(m.barrier.mu/r, mostStartingMultiplier)
	}
	m.next, m.stuck, m.cuts, m.leastShift = optimizing, false, 0, 0
	m.system.Forget()
	m.measure(1)
}
