package arcsearch

import "math"

const (
	firstBarrier = 0.1
	// leastTau is the least share of its distance to a bound that a step may use.
	leastTau = 0.99
	// mostTau leaves a distance some digits.
	mostTau = 1 - 1e-12
	// μ may rise to barrierRange times the mean product at the start.
	barrierRange = 1000
	// A fixed μ falls once its problem's error is within a multiple of it: loosely
	// as a rule, and tightly in a calm run or a restoration.
	looseMultiple = 1000
	tightMultiple = 10
)

// A barrier chooses μ. While the iterates make progress μ is free, and follows the
// mean of r·z. Otherwise it is fixed, and falls as each barrier problem is solved
// (Nocedal, Wächter and Waltz, 2009).
type barrier struct {
	mu, least, most float64
	// tau (τ) is the share of its distance to a bound that this step may use.
	tau  float64
	free bool
	// progress holds the infeasibility and objective of the free iterates.
	progress filter
}

// leastBarrier is low enough for complementarity to meet its tolerances.
func (c *core) leastBarrier() float64 {
	const clearance = 11
	return min(c.settings.Tolerance, c.settings.ComplementarityTolerance*math.Abs(c.objectiveScale)) / clearance
}

func (b *barrier) clamp(mu float64) float64 { return max(b.least, min(b.most, mu)) }

// progressed reports whether the iterate beats every free one by a margin, and if so records it.
func (b *barrier) progressed(it *iterate) bool {
	margin := 1e-5 * min(1, it.optimalityError(0))
	if !b.progress.admits(pair{it.infeasibility + margin, it.objective + margin}) {
		return false
	}
	b.progress.add(pair{it.infeasibility, it.objective})
	return true
}

// lower reduces a fixed μ while its problem is solved, or once if forced, and
// reports whether it did.
func (b *barrier) lower(e *measures, multiple float64, forced bool) (changed bool) {
	for b.mu > b.least && (forced || e.optimalityError(b.mu) <= multiple*b.mu) {
		b.mu, forced, changed = max(b.least, min(0.2*b.mu, b.mu*math.Sqrt(b.mu))), false, true
	}
	b.tau = max(leastTau, min(mostTau, 1-b.mu))
	return changed
}

// follow sets a free μ: the shorter the last step, the more of the mean product it
// keeps. While the Hessian needs a shift, the problem is not yet locally convex, and μ
// stays up with the error.
func (b *barrier) follow(e *measures, lastStep float64, shifted bool) {
	// These were chosen by whole-set runs; their neighbours do about as well.
	const leastShare, mostShare, shareOfError = 1e-3, 0.4, 0.1
	old, optimality, short := b.mu, e.optimalityError(0), 1-lastStep
	b.mu = b.clamp(e.meanProduct * min(mostShare, max(min(leastShare, math.Sqrt(e.meanProduct)), short*short*short)))
	if shifted {
		b.mu = max(b.mu, min(old, shareOfError*min(1, optimality)))
	}
	b.tau = max(leastTau, min(mostTau, 1-min(optimality, e.meanProduct)))
}
