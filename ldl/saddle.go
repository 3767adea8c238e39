package ldl

import (
	"errors"
	"math"
	"sync/atomic"
)

// ErrNegativeCurvature ends a factorization that cannot have the positive eigenvalues that
// [Settings.Primal] asks for.
var ErrNegativeCurvature = errors.New("ldl: the matrix has fewer positive eigenvalues than primal rows")

// A curvatureWatch finds out early that a saddle matrix has too few positive eigenvalues.
//
// Take a subtree's pivots, and all the dual rows that are neither in it nor in its border. The
// two do not touch, and the latter have no positive eigenvalue. So if the pivots have more
// negative eigenvalues than there are other dual rows, that principal submatrix has more
// eigenvalues up to 0 than the whole may have, and by interlacing so has the whole.
type curvatureWatch struct {
	// primal is 0 while nothing is watched, and counted is what duals was counted for.
	primal, counted int
	// For each front, duals counts the dual rows in its subtree and its border, and negatives
	// the subtree's negative eigenvalues.
	duals, negatives []int32
	// end is the first front at which a part has given up, and later ones are not begun.
	end atomic.Int32
}

func (w *curvatureWatch) begin(a *Analysis, primal int) {
	w.primal = primal
	w.end.Store(math.MaxInt32)
	if primal == 0 || primal == w.counted {
		return
	}
	count := func(rows ...int32) (duals int32) {
		for _, row := range rows {
			if int(row) >= primal {
				duals++
			}
		}
		return duals
	}
	fronts := a.fronts[:len(a.fronts)-1]
	w.counted, w.duals, w.negatives = primal, make([]int32, len(fronts)), make([]int32, len(fronts))
	for s, front := range fronts {
		w.duals[s] += count(a.order[front.first:][:front.columns]...)
		if front.parent != none {
			w.duals[front.parent] += w.duals[s]
		}
		for _, position := range a.border[front.borderAt:][:front.below] {
			w.duals[s] += count(a.order[position])
		}
	}
}

// passes takes in the negative eigenvalues of a front's own pivots, and reports whether to go on.
func (w *curvatureWatch) passes(fronts []front, s int, negatives int32) bool {
	for c := fronts[s].child; c != none; c = fronts[c].sibling {
		negatives += w.negatives[c]
	}
	w.negatives[s] = negatives
	return negatives <= w.duals[s]
}

// giveUp keeps all parts from the fronts after s.
func (w *curvatureWatch) giveUp(s int) {
	for end := w.end.Load(); int32(s) < end && !w.end.CompareAndSwap(end, int32(s)); {
		end = w.end.Load()
	}
}

// firstFailure returns the error that one thread would have met first, once every part has
// done its fronts before the one given up.
func (f *Factors) firstFailure(mostCrowding int64) error {
	var crowding int64
	for _, front := range f.analysis.fronts[:f.watch.end.Load()+1] {
		delayed := int64(f.delayedInto(&front))
		crowding += delayed * delayed
	}
	if crowding > mostCrowding {
		return errCascade
	}
	return ErrNegativeCurvature
}
