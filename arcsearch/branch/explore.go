package branch

import (
	"context"
	"math"
	"slices"

	"github.com/arcnlp/arcnlp/arcsearch"
)

// mostFailures is how many generations of a node may fail before it is given up. A
// child's smaller box often solves where its parent's did not.
const mostFailures = 6

// A report is all that exploring one node found. It depends only on the node and on
// the state of the search when the round began.
type report struct {
	// children holds the nodes left open, the most promising last.
	children []*node
	// closed is the least bound of the parts that were closed.
	closed float64
	// point is the best integer point, if there is one below the cutoff.
	point *relaxed
	// unresolved is the node's bound and the cause, if it was given up.
	unresolved *relaxed
	// interrupted says that the node was not explored, and is its own child.
	interrupted, unbounded bool

	observations   []observation
	probed         []int
	effort         effort
	diveIterations int
	err            error
}

// An explorer explores one node at a time, for one thread.
type explorer struct {
	*program
	settings   *Settings
	costs      *pseudocosts
	propagator propagator
	relaxation relaxation
	// box is the node's, and trial that of a child being probed.
	box, trial box
	// incumbent is the best point known, if any, and cutoff the cost that beats it.
	incumbent *relaxed
	cutoff    float64
	report    *report
}

// explore solves a node's relaxation, and closes or splits it.
func (e *explorer) explore(ctx context.Context, n *node, incumbent *relaxed, original *arcsearch.Solver, dst *report) {
	*dst = report{closed: math.Inf(1), children: dst.children[:0], observations: dst.observations[:0], probed: dst.probed[:0]}
	e.incumbent, e.cutoff, e.report = incumbent, e.settings.cutoff(incumbent), dst
	r := &e.relaxation
	if original != nil { // the root has the solver that becomes the original
		if dst.err = r.renew(original); dst.err != nil {
			dst.children, dst.interrupted = append(dst.children, n), true
			return
		}
	}
	switch here := e.relax(ctx, n); here.verdict {
	case solved:
		e.divide(ctx, n, here)
	case pruned:
		e.close(here.bound)
	case failed:
		e.divideBlindly(n, here.reason)
	case unbounded:
		dst.unbounded = true
	case interrupted:
		dst.children, dst.interrupted = append(dst.children, n), true
	}
	dst.effort, dst.err, r.effort = r.effort, r.err, effort{}
}

func (e *explorer) close(bound float64) { e.report.closed = min(e.report.closed, bound) }

// relax sets the box to the node's, and solves over it.
func (e *explorer) relax(ctx context.Context, n *node) *relaxed {
	e.box.copyFrom(n.parent)
	switch {
	case n.depth > 0 && !e.propagator.restrict(e.box, n.split, n.side):
		return emptyBox
	case n.own:
		return n.start
	}
	here := e.relaxation.solve(ctx, e.box, n.start, e.cutoff)
	if n.start != nil && n.failures == 0 {
		e.observe(n.split, n.side, n.start, here)
	}
	return here
}

func (e *explorer) observe(s split, to side, parent, child *relaxed) {
	if gain := child.bound - parent.bound; !math.IsInf(gain, 0) {
		e.report.observations = append(e.report.observations, observation{s, to, max(0, gain)})
	}
}

// divide splits a solved node, unless its solution is an integer point that closes it.
func (e *explorer) divide(ctx context.Context, n *node, here *relaxed) {
	bound := max(n.bound, here.bound)
	if e.whole(here.X) {
		e.tryPoint(ctx, e.box, here)
	} else if n.dive != noDive {
		e.dive(ctx, here, n.dive)
	}
	if bound >= e.cutoff {
		e.close(bound)
		return
	}
	if !e.fixByMultipliers(here) {
		return
	}
	choice, ok := e.choose(ctx, here)
	if !ok {
		// Tightening has fixed every integer variable, which leaves one point to try.
		e.settle(ctx, bound, here)
		return
	}
	parent := e.box.clone()
	for _, to := range [...]side{1 - choice.first, choice.first} {
		child := &node{parent: parent, split: choice.split, side: to, depth: n.depth + 1, bound: bound, start: here}
		if probe := choice.probes[to]; probe != nil {
			if child.bound = max(bound, probe.bound); probe.verdict == solved {
				child.start, child.own = probe, true
			}
		}
		e.report.children = append(e.report.children, child)
	}
}

// settle closes a node whose integer variables are all fixed.
func (e *explorer) settle(ctx context.Context, bound float64, from *relaxed) {
	switch point := e.tryPoint(ctx, e.box, from); point.verdict {
	case solved, pruned:
		e.close(point.bound)
	case unbounded:
		e.report.unbounded = true
	case interrupted:
		e.report.children = append(e.report.children, &node{parent: e.box.clone(), bound: bound})
	case failed:
		e.report.unresolved = &relaxed{bound: bound, reason: point.reason}
	}
}

// divideBlindly splits a node whose relaxation failed, or gives it up. Either way its bound stands.
func (e *explorer) divideBlindly(n *node, reason string) {
	x := e.layout.Start
	if n.start != nil {
		x = n.start.X
	}
	s, ok := e.leastWhole(x)
	if !ok || n.failures >= mostFailures {
		e.report.unresolved = &relaxed{bound: n.bound, reason: reason}
		return
	}
	parent := e.box.clone()
	for _, to := range [...]side{1 - s.nearer(), s.nearer()} {
		e.report.children = append(e.report.children,
			&node{parent: parent, split: s, side: to, depth: n.depth + 1, bound: n.bound, start: n.start, failures: n.failures + 1})
	}
}

func fractional(x float64) bool { return math.Abs(x-math.Round(x)) > wholeTolerance }

// whole reports whether every integer variable is nearly whole.
func (e *explorer) whole(x []float64) bool {
	return !slices.ContainsFunc(e.integers, func(j int) bool { return fractional(x[j]) })
}

// tryPoint rounds a solution's integer variables within a box, solves for the others,
// and keeps the point if it is below the cutoff.
func (e *explorer) tryPoint(ctx context.Context, within box, from *relaxed) *relaxed {
	b := within.clone()
	for _, j := range e.integers {
		if !b.fixed(j) {
			b.lower[j] = max(b.lower[j], min(b.upper[j], math.Round(from.X[j]))) + 0
			b.upper[j] = b.lower[j]
			e.propagator.touch(j)
		}
	}
	if !e.propagator.propagate(b) {
		return emptyBox
	}
	point := e.relaxation.solve(ctx, b, from, e.cutoff)
	if point.verdict == solved {
		e.report.point, e.incumbent, e.cutoff = point, point, e.settings.cutoff(point)
	}
	return point
}

// fixByMultipliers tightens the bounds of integer variables that cannot move far from
// them before the cost passes the cutoff. It reports whether any point may be left.
func (e *explorer) fixByMultipliers(here *relaxed) (feasible bool) {
	const farthest = 1e4 // a bound any further off would cut nothing, and only mislead the scaling
	b, room := e.box, e.cutoff-here.bound
	for _, j := range e.integers {
		// The cost is at least here.bound + slope·(x − here.X) all over the box.
		slope := e.sense * (here.LowerMultipliers[j] + here.UpperMultipliers[j])
		limit := here.X[j] + room/slope
		switch {
		case b.fixed(j) || !(room < farthest*math.Abs(slope)):
			continue
		case slope > 0 && limit+wholeTolerance < b.upper[j]:
			b.upper[j] = max(b.lower[j], math.Floor(limit+wholeTolerance))
			e.close(here.bound + slope*(b.upper[j]+1-here.X[j]))
		case slope < 0 && limit-wholeTolerance > b.lower[j]:
			b.lower[j] = min(b.upper[j], math.Ceil(limit-wholeTolerance)) + 0
			e.close(here.bound + slope*(b.lower[j]-1-here.X[j]))
		default:
			continue
		}
		e.propagator.touch(j)
	}
	return e.propagator.propagate(b)
}
