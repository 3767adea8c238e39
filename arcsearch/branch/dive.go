package branch

import (
	"cmp"
	"context"
	"slices"
)

// A dive rounds one in diveShare of the fractional variables at a time, and so ends
// after few solves however many there are. It gives up after mostDiveSteps.
const (
	diveShare     = 4
	mostDiveSteps = 100
)

// dive looks for an integer point below a solved box: it rounds the variables that
// are nearest to whole, solves again, and repeats (Bonami and Gonçalves, 2012).
func (e *explorer) dive(ctx context.Context, here *relaxed) {
	b := e.box.clone()
	for range mostDiveSteps {
		splits := e.nearestWhole(b, here.X)
		if len(splits) == 0 {
			e.tryPoint(ctx, b, here)
			return
		}
		// If rounding several fails, round one, and then that one the other way.
		several := splits[:(len(splits)+diveShare-1)/diveShare]
		next := e.round(ctx, b, several, false, here)
		if next.verdict == pruned && len(several) > 1 {
			next = e.round(ctx, b, splits[:1], false, here)
		}
		if next.verdict == pruned {
			next = e.round(ctx, b, splits[:1], true, here)
		}
		if next.verdict != solved {
			return
		}
		b.copyFrom(e.trial)
		here = next
	}
}

// nearestWhole returns the splits of the fractional variables, the nearest to whole first.
func (e *explorer) nearestWhole(b box, x []float64) (splits []split) {
	for _, j := range e.integers {
		if !b.fixed(j) && fractional(x[j]) {
			splits = append(splits, b.splitAt(j, x[j]))
		}
	}
	slices.SortStableFunc(splits, func(s, t split) int { return cmp.Compare(s.distance(s.nearer()), t.distance(t.nearer())) })
	return splits
}

// round solves over the nearer sides of some splits of a box, or the farther. It
// leaves that part of the box in trial.
func (e *explorer) round(ctx context.Context, b box, splits []split, farther bool, from *relaxed) *relaxed {
	e.trial.copyFrom(b)
	for _, s := range splits {
		to := s.nearer()
		if farther {
			to = 1 - to
		}
		if !e.propagator.restrict(e.trial, s, to) {
			return emptyBox
		}
	}
	return e.solve(ctx, e.trial, from)
}
