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
//	|c − s|²/(2·softness) + μ·Σ(k·r − log r).
//
// Unlike the 1-norm, this penalty is smooth, needs no further variables, and has no
// minima at kinks. Its multipliers y are unknowns that tend to (c − s)/softness. They
// stay near 0 while the linearized rows can be met, so the steps are Gauss–Newton
// steps then, and Newton's near an infeasible minimum.
type restoration struct {
	barrier
	softness float64
	// damping scales a Levenberg–Marquardt term, which keeps the steps short.
	damping float64
	// It may end once θ is below target. entry is θ when it last began.
	entry, target float64
	entries       int
	// idle counts the iterations, and missing steps as several, since |c − s| fell to mark.
	idle int
	mark float64
}

const (
	// The penalty's slope starts at penaltySize, the weight of Ipopt's own.
	penaltySize = 1000
	// A restoration aims for modestGain of θ, or for cycleGain if the last one
	// achieved little. Past its target it goes on while each step gains as much.
	modestGain, cycleGain = 0.9, 0.1
	// Below deepGain of its target it ends even if the filter objects.
	deepGain = 1e-3
	// An iteration is idle unless it brings |c − s| to headway of its mark. After
	// restless of them μ falls regardless, and after mostIdle the restoration has stalled.
	headway            = 0.99
	restless, mostIdle = 5, 40
	// mostEntries bounds the returns from a point that is all but feasible.
	mostEntries = 10
)

func (m *filterMethod) beginRestoration() {
	r := &m.restoration
	m.acceptor.add(pair{m.infeasibility, m.merit(m.barrier.mu)}.withMargin())
	if r.target = modestGain * m.infeasibility; r.entries > 0 && m.infeasibility > r.entry/2 {
		r.target = cycleGain * min(r.entry, m.infeasibility)
	}
	r.entry, r.entries, r.idle, r.mark = m.infeasibility, r.entries+1, 0, math.Inf(1)
	r.softness, r.damping = m.primalError/penaltySize, 1
	r.mu, r.least = max(m.barrier.mu, m.primalError), m.settings.Tolerance*min(1, m.primalError)/10
	for j, z := range m.z {
		m.z[j] = min(z, penaltySize)
	}
	clear(m.y)
	m.next = restoring
	m.system.Forget()
	m.measurePenalty()
}

// measurePenalty measures the penalty problem, whose primal error is that of y.
func (m *filterMethod) measurePenalty() {
	m.clipMultipliers(m.restoration.mu)
	m.measure(0)
	m.primalError = 0
	for i, s := range m.slacks() {
		m.primalError = larger(m.primalError, math.Abs((m.rows[i]-s)/m.restoration.softness-m.y[i]))
	}
}

func (r *restoration) value(p *point) float64 {
	norm := floats.Distance(p.rows, p.slacks(), 2)
	return norm*norm/(2*r.softness) + r.mu*p.barrier
}

// restore takes one step of a restoration, and ends it if it can.
func (m *filterMethod) restore(ctx context.Context) error {
	r, before := &m.restoration, m.infeasibility
	r.lower(&m.measures, tightMultiple, r.idle >= restless)
	m.last.Restoring, m.last.Barrier = true, r.mu
	err := m.findRestoringArc(ctx)
	var found bool
	if err == nil {
		found, err = m.descend()
	}
	if err != nil && !numerical(err) {
		return err
	}
	if norm := floats.Distance(m.rows, m.slacks(), 2); norm < headway*r.mark {
		r.idle, r.mark = 0, norm
	} else if r.idle++; !found {
		r.idle += mostIdle / 4
	}
	m.measurePenalty()
	admitted := m.acceptor.admits(pair{m.infeasibility, m.merit(m.barrier.mu)})
	if m.infeasibility <= r.target && admitted && m.infeasibility > modestGain*before || m.infeasibility <= deepGain*r.target ||
		floats.Distance(m.rows, m.slacks(), math.Inf(1)) <= m.settings.Tolerance {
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
	if err := m.system.FactorizeCorrected(ctx, values, sparsekkt.Regularization{Dual: dualShift(r.mu) * min(1, r.softness)}); err != nil {
		return err
	}
	m.aim(r.mu)
	floats.AddScaled(m.first.y, r.softness, m.y)
	return m.solveArc(ctx, 0, allTerms)
}

// descend backtracks along the arc until the penalty falls as Armijo's rule demands.
func (m *filterMethod) descend() (found bool, err error) {
	const share, shortest = 1e-4, 1e-10
	r := &m.restoration
	m.watchBounds(r.tau)
	now, slope := r.value(&m.point), r.mu*m.barrierSlope()
	for i, s := range m.slacks() {
		residual := m.rows[i] - s
		slope += residual * (m.y[i] + m.first.y[i] - residual/r.softness)
	}
	s := m.strideFor(m.safeWeight(m.curvatureShare()))
	for longest := s.primal; s.primal > shortest*longest; s.primal /= 2 {
		defined, err := m.try(s)
		if err != nil {
			return false, err
		}
		if !defined || !(r.value(&m.trial)-now <= share*s.primal*min(0, slope)+rounding(now)) {
			continue
		}
		r.adapt(s.primal / longest)
		m.choose()
		return true, m.move(s, s.primal)
	}
	r.adapt(0)
	return false, nil
}

// adapt changes the damping after a step that took the given share of the longest.
func (r *restoration) adapt(share float64) {
	const fall, rise, leap, least = 4, 2, 100, 1e-8
	switch share {
	case 1:
		r.damping /= fall
	case 0:
		r.damping = max(1, leap*r.damping)
	default:
		r.damping = max(least, rise*r.damping/share)
	}
}

// judgeRestoration looks for a minimum of the infeasibility above the target.
func (m *filterMethod) judgeRestoration(ctx context.Context) error {
	const roughly = 1e-4
	r, tolerance := &m.restoration, m.settings.Tolerance
	stalled := r.idle >= mostIdle
	if stalled {
		tolerance = roughly
	}
	violation := floats.Distance(m.rows, m.slacks(), math.Inf(1))
	pull := violation / r.softness
	// A row that is merely flat in these units must not pass for one at its minimum.
	slope := pull
	if !stalled {
		slope = min(pull, pull*largest(m.jacobian)+largest(m.hessian)*max(1, largest(m.u[:m.n])))
	}
	stationary := m.dualError <= tolerance*slope && m.primalError <= tolerance*pull && m.mostProduct <= tolerance*pull*max(violation, roughly)
	switch {
	case !stationary && !stalled:
		return nil
	case violation <= m.settings.AcceptableTolerance && r.entries < mostEntries:
		m.endRestoration(true)
		return nil
	case !stationary:
		return ending{Failed, "the steps no longer lower the infeasibility"}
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
	m.resetMultipliers()
	m.next, m.stuck, m.cuts, m.leastShift = optimizing, false, 0, 0
}

// resetMultipliers puts the multipliers where the barrier alone would.
func (m *filterMethod) resetMultipliers() {
	clear(m.y)
	for j, r := range m.r {
		m.z[j] = min(m.barrier.mu/r, mostStartingMultiplier)
	}
	m.system.Forget()
	m.measure(1)
}
