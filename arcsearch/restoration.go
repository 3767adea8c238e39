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

var (
	// The multipliers start at penaltySize, the weight of Ipopt's own penalty.
	penaltySize = knob("RP", 1000)
	kRT         = knob("RT", 0.9)
	kRD         = knob("RD", 1)
	kRM         = knob("RM", 1)
	kRC = knob("RC", 0.9)
	kRS = knob("RS", 0.6)
	kRI = knob("RI", 0.99)
	mostIdle = int(knob("MI", 40))
)

func (m *filterMethod) beginRestoration() {
	r := &m.restoration
	m.acceptor.add(pair{m.infeasibility, m.merit(m.barrier.mu)}.withMargin())
	// Coming back with no less infeasibility shows a cycle, which a larger demand breaks.
	r.target = kRT * m.infeasibility
	if r.entries > 0 && m.infeasibility > 0.5*r.entry {
		r.target = 0.1 * min(r.entry, m.infeasibility)
	}
	if m.objectiveless() && kFT > 0 {
		r.target = 0
	}
	r.entry, r.entries, r.idle, r.mark = m.infeasibility, r.entries+1, 0, math.Inf(1)
	r.softness, r.damping = m.primalError/penaltySize, kRD
	r.mu, r.least = kRM*max(min(m.barrier.mu, kRX), m.primalError), m.settings.Tolerance*min(1, m.primalError)/10
	for j, z := range m.z {
		m.z[j] = min(z, penaltySize)
	}
	clear(m.y)
	m.next = restoring
	m.system.Forget()
	m.measurePenalty()
}

var kFT, kRX = knob("FT", 1), knob("RX", 1e30)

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
	r.lower(&m.measures, tightMultiple, r.idle >= 5)
	m.last.Restoring, m.last.Barrier = true, r.mu
	err := m.findRestoringArc(ctx)
	var found bool
	if err == nil {
		found, err = m.descend()
	}
	if err != nil && !numerical(err) {
		return err
	}
	if norm := floats.Distance(m.rows, m.slacks(), 2); norm < kRI*r.mark {
		r.idle, r.mark = 0, norm
	} else if r.idle++; !found {
		r.idle += mostIdle / 4
	}
	m.measurePenalty()
	admitted := m.acceptor.admits(pair{m.infeasibility, m.merit(m.barrier.mu)})
	const muchLess = 1e-3
	if m.infeasibility <= r.target && admitted && m.infeasibility > kRC*before || m.infeasibility <= muchLess*r.target ||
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
	return m.solveArc(ctx, 0)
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
		if s.primal == longest {
			r.damping /= kDF
		} else if s.primal < kRS*longest {
			r.damping = max(r.damping*kDR*math.Pow(longest/s.primal, kDP), kDM)
		}
		m.choose()
		return true, m.move(s, s.primal)
	}
	r.damping = max(1, 100*r.damping)
	return false, nil
}

var kDF, kDR, kDP, kDM = knob("DF", 4), knob("DR", 2), knob("DP", 1), knob("DM", 1e-8)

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
	stationary := max(m.dualError, m.primalError) <= tolerance*pull && m.mostProduct <= tolerance*pull*max(violation, roughly)
	switch {
	case !stationary && !stalled:
		return nil
	case violation <= m.settings.AcceptableTolerance && r.entries < 10:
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
