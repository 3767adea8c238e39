package arcsearch

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/internal/lift"
)

// A stage is a rewritten problem with its solver and its last result.
type stage struct {
	*lift.Stage
	level  lift.Level
	solver *Solver
	result Result

	owner    *rewriting
	user     *Solver
	observer func() ipm.Verdict
	// watched is the leg's.
	watched bool
	// before counts the iterations of earlier legs, whose last iterate is shown if handed is set.
	before int
	handed bool
	// interrupted says that the watch ended the leg, and wanted the level that it asked for.
	interrupted bool
	wanted      lift.Level
}

// stage returns the stage of a leg, which it builds if the rewriting has changed.
func (w *rewriting) stage(ctx context.Context, l leg, user *Solver) (_ *stage, err error) {
	problem, err := w.model.Stage(ctx, l.level)
	if err != nil {
		return nil, fmt.Errorf("arcsearch: rewriting the model: %w", err)
	}
	problem.Pose(l.start)
	if st := w.stages[l.level]; st == nil || st.Stage != problem {
		scaling := user.given.Scaling.clone()
		if scaling != nil {
			scaling.Variables, scaling.Rows = problem.Scaling(scaling.Variables, scaling.Rows)
		}
		w.stages[l.level], err = w.newStage(problem, l.level, user, scaling)
	}
	return w.stages[l.level], err
}

func (w *rewriting) newStage(problem *lift.Stage, level lift.Level, user *Solver, scaling *Scaling) (_ *stage, err error) {
	st := &stage{Stage: problem, level: level, owner: w, user: user}
	settings := st.settings(scaling)
	if st.solver, err = newSolver(problem, problem, &settings); err != nil {
		return nil, err
	}
	p := st.solver.parts.Problem
	p.Penalty, p.Projection.Project = problem.Penalty, problem.Project
	p.Hidden = p.N - problem.Variables()
	p.Projection.First, p.Projection.Count = problem.Sums()
	st.observer = st.observe
	return st, nil
}

// settings returns those of the stage's solver.
func (st *stage) settings(scaling *Scaling) Settings {
	s := st.user.given
	s.Scaling, s.TimeLimit = scaling, 0 // the user's solver keeps the time
	s.Tolerance, s.AcceptableTolerance = st.user.settings.Tolerance, st.user.settings.AcceptableTolerance
	return s
}

// solve runs a leg, after others that did the given work.
func (st *stage) solve(ctx context.Context, l leg, before *Stats, handed bool) error {
	st.watched, st.before, st.handed, st.interrupted = l.watched, before.Iterations, handed, false
	s, layout := st.solver, st.Layout()
	settings := st.settings(s.given.Scaling)
	settings.ComplementarityTolerance = cmp.Or(l.complementarity, settings.ComplementarityTolerance)
	s.adopt(settings, s.source)
	if limit := &s.settings.MaxEvaluations; *limit > 0 {
		*limit = max(1, *limit-before.calls())
	}
	s.configure()
	s.parts.Monitor.MaxIterations, s.parts.Monitor.Observer = s.settings.MaxIterations-before.Iterations, st.observer
	for k, value := range layout.Parameters {
		if value != s.parameters[k] {
			_ = s.SetParameter(k, value) // the user's solver took it
		}
	}
	p := s.parts.Problem
	for j, lower := range layout.Lower {
		p.SetBounds(j, lower, layout.Upper[j])
	}
	for i, lower := range layout.RowLower {
		p.SetBounds(p.N+i, lower, layout.RowUpper[i])
	}
	err := s.SetStart(layout.Start)
	if l.warm != nil {
		err = s.WarmStart(st.Extend(l.warm.Rows, l.warm.Lower, l.warm.Upper))
	}
	if err != nil {
		return err
	}
	if st.owner.watch != nil {
		st.owner.watch.Restart()
	}
	return s.SolveTo(ctx, &st.result)
}

// observe shows the iterate to the user, in the model's own terms, and to the watch.
func (st *stage) observe() ipm.Verdict {
	w, user := st.owner, &st.user.settings
	if user.Log == nil && user.Callback == nil && w.watch == nil {
		return ipm.Verdict{}
	}
	it := st.solver.iteration()
	it.X = it.X[:st.Variables():st.Variables()]
	residual := max(it.Violation, it.DualResidual, it.Complementarity)
	if (user.Log != nil || user.Callback != nil) && (it.Number > 0 || !st.handed) {
		if it.Number += st.before; !st.Exact() {
			it.Objective, _, it.Violation = w.model.Measure(it.X)
		}
		if verdict := user.show(it); verdict.Done() {
			return verdict
		}
	}
	if w.watch == nil {
		return ipm.Verdict{}
	}
	if level, higher := w.watch.Observe(st.level, it.X, residual); higher && st.watched && residual > user.AcceptableTolerance {
		st.interrupted, st.wanted = true, level
		return ipm.Verdict{Status: ipm.Stopped}
	}
	return ipm.Verdict{}
}

// reduceConflict returns the model's share of the last result's conflict, in the slices of dst.
func (st *stage) reduceConflict(dst Conflict) Conflict {
	from := &st.result.Conflict
	hidden := func(j int) bool { return j >= st.Variables() }
	dst.Lower, dst.Upper = slices.DeleteFunc(append(dst.Lower[:0], from.Lower...), hidden), slices.DeleteFunc(append(dst.Upper[:0], from.Upper...), hidden)
	dst.Rows = dst.Rows[:0]
	listed := map[int]bool{}
	for _, i := range from.Rows {
		if i = st.PlaceOfRow(i); i >= 0 && !listed[i] {
			dst.Rows, listed[i] = append(dst.Rows, i), true
		}
	}
	return dst
}
