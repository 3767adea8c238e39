package filter

import (
	"math"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

const (
	firstBarrier = 0.1
	// leastTau is the least share of its distance to a bound that a step may use.
	leastTau = 0.99
	// mostTau leaves a distance some digits.
	mostTau = 1 - 1e-12
	// μ may rise to barrierRange times the mean product at the start.
	barrierRange = 1000
	// A fixed μ falls once its problem's error is within a multiple of it: loosely
	// as a rule, and tightly in a monotone run or a restoration.
	looseMultiple = 1000
	tightMultiple = 10
	// After jammedRun steps below jammedStep, the products r·z have fallen too far ahead of the
	// infeasibility, which is what makes an infeasible method's steps short. μ is then jammedShare
	// times their mean, or its own last value, until the steps recover. Linear rows need none of this: their start sees to it.
	jammedRun, jammedStep, jammedShare = 3, 0.2, 3
	// assumedStep stands for the step before the first, and makes μ a few hundredths of the mean product.
	assumedStep = 0.7
)

// A barrier chooses μ. While the iterates make progress μ is free, and follows the
// mean of r·z. Otherwise it is fixed, and falls as each barrier problem is solved
// (Nocedal, Wächter and Waltz, 2009).
type barrier struct {
	mu, least, most float64
	// tau (τ) is the share of its distance to a bound that this step may use.
	tau float64
	// adaptive says that μ may go free, and free that it is.
	adaptive, free bool
	// pinned says that μ was given for the next step, and stuck that the last one was missing.
	pinned, stuck bool
	// lastStep is the shorter of the last primal and dual steps.
	lastStep float64
	// jammed counts the short steps running, and unjammed is μ before they raised it.
	jammed   int
	unjammed float64
	// progress holds the infeasibility and objective of the free iterates.
	progress filter
}

func (b *barrier) begin(mu, least float64, residuals ipm.Residuals, adaptive bool) {
	b.progress.clear()
	*b = barrier{least: least, most: barrierRange * max(firstBarrier, mu, residuals.MeanProduct), adaptive: adaptive, lastStep: assumedStep, progress: b.progress}
	b.mu = b.clamp(mu)
}

func (b *barrier) clamp(mu float64) float64 { return max(b.least, min(b.most, mu)) }

// chooseMode frees or fixes μ, and lowers a fixed one, which a tiny step forces. It
// reports whether μ changes.
func (b *barrier) chooseMode(it *ipm.Iterate, residuals ipm.Residuals, tinyStep, linearRows bool) (changed bool) {
	wasFree := b.free
	b.jammed++
	if b.lastStep >= jammedStep || linearRows {
		b.jammed = 0
	}
	if b.jammed < jammedRun {
		b.unjammed = b.mu
	}
	b.free = b.adaptive && !b.pinned && !tinyStep && !b.stuck && len(it.Z) > 0 &&
		(b.progressed(&it.Point, residuals) || b.jammed >= jammedRun && residuals.Primal > b.mu)
	changed = b.free || wasFree
	if !b.free {
		if wasFree {
			b.mu = b.clamp(0.8 * residuals.MeanProduct)
		}
		multiple := float64(looseMultiple)
		if !b.adaptive || b.pinned {
			multiple = tightMultiple
		}
		changed = b.lower(residuals, multiple, tinyStep) || changed
	}
	b.pinned, b.stuck = false, false
	return changed
}

// endJam takes back what a jam has added to μ, and reports whether it added anything. A restoration
// is the other cure. Judged at the raised μ it would go on for long, and then lead to the middle of the bounds.
func (b *barrier) endJam() (changed bool) {
	if b.jammed < jammedRun || b.mu <= b.unjammed {
		return false
	}
	b.mu, b.jammed, b.lastStep = b.unjammed, 0, assumedStep
	return true
}

// progressed reports whether the point beats every free one by a margin, and if so records it.
func (b *barrier) progressed(p *ipm.Point, residuals ipm.Residuals) bool {
	margin := 1e-5 * min(1, residuals.Error(0))
	if !b.progress.admits(pair{p.Infeasibility + margin, p.Objective + margin}) {
		return false
	}
	b.progress.add(pair{p.Infeasibility, p.Objective})
	return true
}

// lower reduces a fixed μ while its problem is solved, or once if forced, and
// reports whether it did.
func (b *barrier) lower(residuals ipm.Residuals, multiple float64, forced bool) (changed bool) {
	for b.mu > b.least && (forced || residuals.Error(b.mu) <= multiple*b.mu) {
		b.mu = max(b.least, min(0.2*b.mu, b.mu*math.Sqrt(b.mu)))
		forced, changed = false, true
	}
	b.tau = max(leastTau, min(mostTau, 1-b.mu))
	return changed
}

// adapt sets a free μ: the shorter the last step, the more of the mean product it
// keeps. While the Hessian needs a shift, the problem is not yet locally convex, and μ
// stays up with the error.
func (b *barrier) adapt(residuals ipm.Residuals, shifted bool) {
	if !b.free {
		return
	}
	// These were chosen by whole-set runs; their neighbours do about as well.
	const leastShare, mostShare, shareOfError = 1e-4, 0.4, 0.1
	old, mean, optimality, short := b.mu, residuals.MeanProduct, residuals.Error(0), 1-b.lastStep
	share := min(mostShare, max(min(leastShare, math.Sqrt(mean)), short*short*short))
	if b.jammed >= jammedRun {
		share = jammedShare * max(1, old/mean)
	}
	b.mu = b.clamp(share * mean)
	if shifted {
		b.mu = max(b.mu, min(old, shareOfError*min(1, optimality)))
	}
	b.tau = max(leastTau, min(mostTau, 1-min(optimality, mean)))
}
