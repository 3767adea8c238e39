package branch

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model"
)

// A warm solve that has not ended in mostWarmIterations has lost all that its start
// gave it, and does better to begin again cold.
const mostWarmIterations = 150

// A verdict is what a relaxation says of its box.
type verdict int

const (
	failed verdict = iota
	solved
	// pruned means that the box holds no point, or none below the cutoff.
	pruned
	unbounded
	interrupted
)

// A relaxed is the outcome of one relaxation. It does not change once made.
type relaxed struct {
	verdict verdict
	// bound is the least cost in the box: +Inf if it is empty, and −Inf if nothing is known.
	bound  float64
	reason string
	// The point is there only if the verdict is solved.
	model.Solution
	arcsearch.Residuals
}

var emptyBox = &relaxed{verdict: pruned, bound: math.Inf(1)}

// A relaxation solves the problem over boxes, without its integrality.
type relaxation struct {
	*program
	solver *arcsearch.Solver
	result arcsearch.Result
	// cutoff is that of the present solve, and bound that of its last iterate.
	cutoff, bound float64
	// doubtful says that the present solve may not be of a convex problem.
	doubtful bool
	// patience is how many iterations the present solve may take.
	patience int
	// posed holds the bounds that the solver has.
	posed box
	// effort sums the work, and err is the first error, until they are collected.
	effort effort
	err    error
}

// renew makes the solver a clone of the original. A solver keeps what its last solves
// chose, such as scales, so a used one would make a node's outcome depend on which
// nodes this thread explored before.
func (r *relaxation) renew(original *arcsearch.Solver) error {
	clone, err := original.Clone()
	if err != nil {
		return err
	}
	return r.adopt(clone)
}

// adopt takes a solver, and watches its iterates.
func (r *relaxation) adopt(solver *arcsearch.Solver) error {
	r.solver = solver
	settings := solver.Settings()
	settings.Callback = r.watch
	return solver.SetSettings(settings)
}

// watch stops a solve whose cost cannot go below the cutoff, or that has gone on too
// long. An iterate's bound counts only while nothing says that the problem is not convex.
func (r *relaxation) watch(it arcsearch.Iteration) (proceed bool) {
	r.doubtful = r.doubtful || it.Regularization > 0
	if !r.doubtful {
		r.bound = r.sense * it.Bound
	}
	return r.bound < r.cutoff && it.Number < r.patience
}

// pose gives the solver a box. A continuous variable keeps its own bounds unless the
// box fixes it: bounds that repeat what rows imply would make the solution degenerate.
// Rows that can no longer be violated are dropped, since they may leave no interior.
func (r *relaxation) pose(b box) {
	r.posed.copyFrom(r.bounds)
	for j, integer := range r.integer {
		if integer || b.fixed(j) && !r.complementary[j] {
			r.posed.lower[j], r.posed.upper[j] = b.lower[j], b.upper[j]
		}
	}
	for j, lower := range r.posed.lower {
		r.note(r.solver.SetBounds(j, lower, r.posed.upper[j]))
	}
	for k := range r.rows {
		i := r.rows[k].index
		lower, upper := r.layout.RowLower[i], r.layout.RowUpper[i]
		if r.rows[k].redundant(r.posed) {
			lower, upper = math.Inf(-1), math.Inf(1)
		}
		r.note(r.solver.SetRowBounds(i, lower, upper))
	}
}

func (r *relaxation) note(err error) { r.err = cmp.Or(r.err, err) }

// try solves over a box, warm from an earlier solution. It stops once the cost cannot
// go below the cutoff.
func (r *relaxation) try(ctx context.Context, b box, from *relaxed, cutoff float64) *relaxed {
	r.pose(b)
	r.patience = mostWarmIterations
	r.note(r.solver.WarmStart(from.Solution))
	return r.run(ctx, cutoff)
}

// solve is try, and then cold solves if that fails or there is no earlier solution.
func (r *relaxation) solve(ctx context.Context, b box, from *relaxed, cutoff float64) *relaxed {
	if from == nil {
		r.pose(b)
	} else if outcome := r.try(ctx, b, from, cutoff); outcome.verdict != failed {
		return outcome
	}
	r.patience = math.MaxInt
	r.note(r.solver.SetStart(r.layout.Start))
	outcome := r.run(ctx, cutoff)
	// The user's start may be what is wrong, as when an exponential is huge there.
	if plain := r.bounds.nearestZero(); outcome.verdict == failed && !slices.Equal(plain, r.layout.Start) {
		r.note(r.solver.SetStart(plain))
		return r.run(ctx, cutoff)
	}
	return outcome
}

func (r *relaxation) run(ctx context.Context, cutoff float64) *relaxed {
	result := &r.result
	r.cutoff, r.bound, r.doubtful = cutoff, math.Inf(-1), r.nonconvex
	r.note(r.solver.SolveTo(ctx, result))
	r.effort.add(effort{1, result.Stats})
	outcome := &relaxed{bound: math.Inf(-1)}
	switch {
	case r.err != nil:
		outcome.verdict = interrupted
	case result.Status.Solved() && r.sense*result.Objective >= cutoff:
		outcome.verdict, outcome.bound = pruned, r.sense*result.Objective
	case result.Status.Solved():
		outcome.verdict, outcome.bound = solved, r.sense*result.Objective
		outcome.Solution, outcome.Residuals = result.Solution, result.Residuals
		result.Solution = model.Solution{}
	case ctx.Err() != nil:
		outcome.verdict = interrupted
	case result.Status == arcsearch.Stopped && r.bound >= cutoff:
		outcome.verdict, outcome.bound = pruned, r.bound
	case result.Status == arcsearch.Infeasible:
		return emptyBox
	case result.Status == arcsearch.Unbounded:
		outcome.verdict = unbounded
	default:
		outcome.reason = cmp.Or(result.Reason, result.Status.String())
	}
	return outcome
}
