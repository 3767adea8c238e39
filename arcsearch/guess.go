package arcsearch

import (
	"context"
	"math"

	"github.com/arcnlp/arcnlp/sparsekkt"
)

// guesses is the state of the first steps of a warm start, which are those of a
// primal-dual active set method (Hintermüller, Ito and Kunisch, 2002). Each holds
// the bounds that seem active, ignores the others, goes the whole way, and then
// changes its mind about any bound whose distance or multiplier has turned negative.
// Near a solution that ends in two or three steps, where the interior is a detour.
type guesses struct {
	count int
	// changes is the number of bounds that the last step changed its mind about.
	changes int
	// best is the iterate with the least optimality error, which is least.
	best  snapshot
	least float64
}

// mostGuesses bounds those steps, which have no line search.
const mostGuesses = 5

func (m *filterMethod) beginGuessing() {
	g := &m.guesses
	g.count, g.changes, g.least, m.next = 0, math.MaxInt, m.optimalityError(0), guessing
	g.best.take(&m.iterate)
}

// guess takes one such step or, once they stop helping, an interior-point step from the best of them.
func (m *filterMethod) guess(ctx context.Context) error {
	g := &m.guesses
	if g.count++; g.count <= mostGuesses {
		moved, err := m.tryGuess(ctx)
		if err != nil && !numerical(err) {
			return err
		}
		if moved {
			return nil
		}
	}
	if err := m.recall(&g.best); err != nil {
		return err
	}
	if err := m.enterInterior(); err != nil {
		return err
	}
	return m.optimize(ctx)
}

// tryGuess reports whether it moved. It does not if the problem is not convex on the
// bounds held, or if more bounds would change sides than last time.
func (m *filterMethod) tryGuess(ctx context.Context) (moved bool, err error) {
	if convex, err := m.findGuess(ctx); !convex || err != nil {
		return false, err
	}
	s := stride{weight: m.safeWeight(m.curvatureShare()), primal: 1, dual: 1}
	m.place(s)
	z := m.first.z
	advance(z, m.z, z, m.second.z, 1, s.weight)
	g, changes := &m.guesses, m.reassign(z)
	if changes > g.changes && g.changes > 0 {
		return false, nil
	}
	if defined, err := m.evaluateTrial(); !defined {
		return false, err
	}
	m.choose()
	copy(m.z, z)
	if err := m.move(stride{weight: s.weight, primal: 1}, 1); err != nil {
		return false, err
	}
	m.measure(1)
	g.changes, m.convex = changes, changes == 0 && m.relativeStep() <= closeBy
	m.last.Barrier, m.last.DualStep = m.barrier.mu, 1
	if now := m.optimalityError(0); now < g.least {
		g.least = now
		g.best.take(&m.iterate)
	}
	return true, nil
}

// findGuess solves for the step. A bound is held, or ignored, by a z/r of at least
// 1/μ, or at most μ.
func (m *filterMethod) findGuess(ctx context.Context) (convex bool, err error) {
	mu := m.barrier.least
	for j, r := range m.r {
		if z := m.z[j]; z <= r {
			m.z[j] = min(z, mu*r)
		} else {
			m.r[j] = min(r, larger(leastDistance, mu*z))
		}
	}
	m.measure(1)
	if err := m.evaluateHessian(1, m.y); err != nil {
		return false, err
	}
	if err := m.system.FactorizeCorrected(ctx, m.matrix(0), sparsekkt.Regularization{Dual: dualShift(mu)}); err != nil {
		return false, err
	}
	if m.system.Regularization() != (sparsekkt.Regularization{}) {
		return false, nil
	}
	m.aim(0)
	for j := range m.bounds {
		m.first.r[j] = m.gap(j) // r has changed, and u has not
	}
	return true, m.solveArc(ctx, 1, functionTerms)
}

// reassign makes the trial point's r, and the given z, positive again. It returns the
// number of bounds that change sides.
func (m *filterMethod) reassign(z []float64) (changes int) {
	mu, p := m.barrier.least, &m.trial
	for j, r := range p.r {
		held := m.z[j] > m.r[j]
		active := held && z[j] > 0 || !held && r <= 0
		if active != held {
			changes++
		}
		if active {
			z[j] = max(z[j], -r, mu)
			p.r[j] = mu * min(z[j], 1/z[j])
		} else {
			p.r[j] = max(r, mu)
			z[j] = mu * min(p.r[j], 1/p.r[j])
		}
		if b := m.bounds[j]; p.r[j] != r {
			p.u[b.at] = b.value + b.sign*p.r[j]
		}
	}
	return changes
}
