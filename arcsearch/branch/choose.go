package branch

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// Strong branching tries a variable until it has been probed reliability times, and
// stops at a node after lookahead variables running that are no better than the best.
const (
	reliability = 1
	lookahead   = 4
)

// A choice is a split and what is known of its children.
type choice struct {
	split split
	score float64
	// probes holds the children's relaxations, if strong branching solved them.
	probes [2]*relaxed
	// first is the child to explore first.
	first side
}

// choose picks the split of the box. There is none if every integer variable is fixed.
func (e *explorer) choose(ctx context.Context, here *relaxed) (best choice, ok bool) {
	var candidates []choice
	for _, j := range e.integers {
		if x := here.X[j]; fractional(x) && x > e.box.lower[j] && x < e.box.upper[j] {
			s := e.box.splitAt(j, x)
			candidates = append(candidates, choice{split: s, first: s.nearer(), score: e.costs.score(e.costs.gain(s, down), e.costs.gain(s, up))})
		}
	}
	if len(candidates) == 0 {
		// A large coefficient can make even a trace of a fraction matter.
		s, ok := e.leastWhole(here.X)
		return choice{split: s, first: s.nearer()}, ok
	}
	slices.SortStableFunc(candidates, func(a, b choice) int { return cmp.Compare(b.score, a.score) })
	best.score = math.Inf(-1)
	idle := 0
	for _, c := range candidates {
		if e.costs.probed[c.split.variable] < reliability {
			if idle >= lookahead {
				continue
			}
			idle++
			if decisive := e.probe(ctx, &c, here); decisive {
				return c, true
			}
		}
		if c.score > best.score {
			best, idle = c, 0
		}
	}
	return best, true
}

// probe solves both children of a split, and scores it by them. It reports whether
// there is no need to look further: a child is pruned, or the search is over.
func (e *explorer) probe(ctx context.Context, c *choice, here *relaxed) (decisive bool) {
	var gains [2]float64
	for _, to := range [...]side{down, up} {
		child := emptyBox
		if e.trial.copyFrom(e.box); e.propagator.restrict(e.trial, c.split, to) {
			child = e.relaxation.try(ctx, e.trial, here, e.cutoff)
		}
		e.observe(c.split, to, here, child)
		if child.verdict == solved && e.whole(child.X) {
			e.tryPoint(ctx, e.trial, child)
		}
		c.probes[to], gains[to] = child, child.bound-here.bound
		if child.bound >= e.cutoff || child.verdict == interrupted {
			c.first = 1 - to
			decisive = true
		}
	}
	e.report.probed = append(e.report.probed, c.split.variable)
	c.score = e.costs.score(gains[down], gains[up])
	return decisive
}

// leastWhole returns the split of the unfixed integer variable that is furthest from whole.
func (e *explorer) leastWhole(x []float64) (best split, ok bool) {
	const mostExact = 1 << 53 // beyond which x + 1 is x
	furthest := -1.0
	for _, j := range e.integers {
		if e.box.fixed(j) {
			continue
		}
		s := e.box.splitAt(j, x[j])
		if distance := s.distance(s.nearer()); distance > furthest && math.Abs(s.floor) < mostExact {
			best, furthest, ok = s, distance, true
		}
	}
	return best, ok
}
