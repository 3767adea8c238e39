package arcsearch

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/sparsekkt"
)

// The inertia at the start of a relative step of at most closeBy holds at its end.
const closeBy = 1e-2

// A filterMethod is the default strategy, with or without the second coefficient.
type filterMethod struct {
	*core
	barrier  barrier
	acceptor acceptor
	// primal and dualSide limit the steps of r and of z.
	primal, dualSide limiter

	run
	attempts
	restoration restoration
	escape      escape
	guesses     guesses
}

// run is the state of one run.
type run struct {
	// next is what the next step is to be.
	next phase
	// lastStep is the shorter of the last primal and dual steps.
	lastStep float64
	// cuts counts the shortened steps running, nearRuns the acceptable iterates
	// running, and resets the times that the multipliers were dropped.
	cuts, nearRuns, resets int
	// leastShift is the δw that the next factorization starts from.
	leastShift float64
	// negligible and stuck say that the last step was too small to test, or missing.
	negligible, stuck bool
	// pinned says that μ was given for the next step.
	pinned bool
	// convex says that the last step showed the inertia of a minimum, close by.
	convex bool
}

type phase int

const (
	optimizing phase = iota
	guessing
	restoring
	escaping
	restarting
)

func (m *filterMethod) start(ctx context.Context) error {
	m.arc, m.escape.count = arc{sin: math.Sqrt2 / 2, cos: math.Sqrt2 / 2}, 0
	m.attempts = attempts{kept: m.kept}
	if m.warm.active {
		return m.startWarm()
	}
	err := m.startCold(ctx, bold)
	m.beginRun(cmp.Or(m.settings.InitialBarrier, firstBarrier))
	m.pinned = m.settings.InitialBarrier > 0
	return err
}

func (m *filterMethod) beginRun(mu float64) {
	const assumedStep = 0.7 // which makes the first μ a few hundredths of the mean product
	m.run = run{lastStep: assumedStep}
	b := &m.barrier
	b.least, b.most, b.free = m.leastBarrier(), barrierRange*max(firstBarrier, mu, m.meanProduct), false
	b.mu, m.last.Barrier = b.clamp(mu), mu
	b.progress.clear()
	size := max(1, m.infeasibility)
	m.acceptor.small, m.acceptor.huge = size/infeasibilityRange, size*infeasibilityRange
	m.acceptor.clear()
	m.restoration.entries = 0
}

func (m *filterMethod) step(ctx context.Context) error {
	var err error
	switch m.next {
	case optimizing:
		err = m.optimize(ctx)
	case guessing:
		err = m.guess(ctx)
	case restoring:
		err = m.restore(ctx)
	case escaping:
		err = m.leaveSaddle()
	case restarting:
		err = m.restart(ctx)
	}
	return m.reconsider(err)
}

// optimize takes one step of the interior-point method.
func (m *filterMethod) optimize(ctx context.Context) error {
	m.chooseMode()
	err := m.findArc(ctx)
	m.last.Barrier = m.barrier.mu
	if numerical(err) {
		return m.noStep(ctx)
	} else if err != nil {
		return err
	}
	s, longest, found, err := m.search()
	if err != nil {
		return err
	}
	if !found {
		return m.noStep(ctx)
	}
	m.learnFrom(s, longest)
	rowStep := s.dual
	if m.attempt == calm {
		rowStep = s.primal
	}
	if err := m.move(s, rowStep); err != nil {
		return err
	}
	m.tidyMultipliers()
	return nil
}

// chooseMode frees or fixes μ, and lowers a fixed one.
func (m *filterMethod) chooseMode() {
	b := &m.barrier
	wasFree := b.free
	b.free = m.attempt != calm && !m.pinned && !m.negligible && !m.stuck && len(m.bounds) > 0 && b.progressed(&m.iterate)
	changed := b.free || wasFree
	if !b.free {
		if wasFree {
			b.mu = b.clamp(0.8 * m.meanProduct)
		}
		multiple := float64(looseMultiple)
		if m.attempt == calm || m.pinned {
			multiple = tightMultiple
		}
		changed = b.lower(&m.measures, multiple, m.negligible) || changed
	}
	if changed { // the filter's values of ψ belong to another μ
		m.acceptor.clear()
	}
	m.pinned, m.stuck = false, false
}

// findArc factors the Newton system and solves for the two coefficients.
func (m *filterMethod) findArc(ctx context.Context) error {
	if err := m.evaluateHessian(1, m.y); err != nil {
		return err
	}
	least := sparsekkt.Regularization{Primal: m.leastShift, Dual: dualShift(m.barrier.mu)}
	// Where the rows have no interior or no independent gradients, y can grow without
	// limit. Softening the rows by its inverse stabilizes it (Wright, 1998).
	const hugeMultiplier, give = 1e6, 1e-6
	softness := 0.0
	if y := largest(m.y); y > hugeMultiplier {
		softness = give / y
	}
	if err := m.system.FactorizeCorrected(ctx, m.matrix(softness), least); err != nil {
		return err
	}
	if m.barrier.free {
		m.barrier.follow(&m.measures, m.lastStep, m.system.Regularization().Primal > 0)
	}
	m.aim(m.barrier.mu)
	return m.solveArc(ctx, 1, allTerms)
}

// learnFrom notes what a step, cut from the longest that the bounds allowed, means for the next.
func (m *filterMethod) learnFrom(s stride, longest float64) {
	const (
		// After a step cut below deepCut, the next has a larger shift, as in a trust region.
		deepCut    = 0.01
		firstShift = 1e-4
		shiftRise  = 10
	)
	shift := m.system.Regularization().Primal
	if m.cuts++; s.primal == longest {
		m.cuts = 0
	}
	if m.leastShift = 0; s.primal < deepCut*longest {
		m.leastShift = max(firstShift, shiftRise*shift)
	}
	m.lastStep, m.convex = min(s.primal, s.dual), shift == 0 && (len(m.hessian) == 0 || m.relativeStep() <= closeBy)
}

func (m *filterMethod) tidyMultipliers() {
	mu := m.barrier.mu
	if m.barrier.free {
		mu = max(floats.Dot(m.r, m.z)/float64(len(m.r)), leastDistance)
	}
	m.clipMultipliers(mu)
	// For a system of equations alone, y = 0 gives the steps of Gauss and Newton.
	const absurd = 1e20
	if !(largest(m.y) <= absurd) || len(m.bounds) == 0 && m.objectiveless() {
		clear(m.y)
	}
	m.measure(1)
}

// noStep decides what follows an iteration that found no step.
func (m *filterMethod) noStep(ctx context.Context) error {
	const mostResets = 3
	m.stuck = true
	switch {
	case m.near():
		return ending{status: Acceptable}
	case m.barrier.free:
		return nil
	case m.primalError <= m.settings.Tolerance && m.resets < mostResets:
		m.resets++
		m.acceptor.clear()
		m.resetMultipliers()
		return nil
	case m.primalError <= m.settings.Tolerance:
		return ending{Failed, "no step lowers the objective, although the point is feasible and not stationary"}
	}
	m.beginRestoration()
	return m.restore(ctx)
}
