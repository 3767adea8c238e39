package arcsearch

import (
	"fmt"
	"math"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

// observe shows the iterate to the log and the callback.
func (s *Solver) observe() ipm.Verdict { return s.settings.show(s.iteration()) }

// iteration describes the iterate.
func (s *Solver) iteration() Iteration {
	p, at, step := s.parts.Problem, s.parts.Iterate, &s.parts.Monitor.Step
	it := Iteration{
		Number: s.parts.Monitor.Iterations, Objective: at.Objective / p.Scales.Objective, Residuals: Residuals(ipm.MeasureUnscaled(p, at)),
		Barrier: step.Barrier, Regularization: step.Regularization, Angle: step.Angle,
		PrimalStep: step.PrimalStep, DualStep: step.DualStep, Trials: step.Trials, Restoring: step.Restoring,
		X: p.UserX(at.U),
	}
	if s.settings.Callback != nil {
		it.Bound = s.duality.Bound(p, at)
	}
	return it
}

// show passes an iteration to the log and the callback.
func (s *Settings) show(it Iteration) ipm.Verdict {
	if s.Log != nil {
		if err := writeLogLine(s.Log, it); err != nil {
			return ipm.Abort(fmt.Errorf("arcsearch: writing the log: %w", err))
		}
	}
	if s.Callback != nil && !s.Callback(it) {
		return ipm.Verdict{Status: ipm.Stopped}
	}
	return ipm.Verdict{}
}

// report writes the verdict, the iterate and the counts.
func (s *Solver) report(dst *Result, verdict ipm.Verdict) {
	p, it := s.parts.Problem, s.parts.Iterate
	dst.Status, dst.Reason = statusOf(verdict.Status), verdict.Reason
	if dst.Reason == "" {
		dst.Reason = dst.Status.plainReason()
	}
	c := &dst.Conflict
	c.Rows, c.Lower, c.Upper = c.Rows[:0], c.Lower[:0], c.Upper[:0]
	if dst.Status == Infeasible {
		*c = Conflict(ipm.FindConflict(p, it))
	}
	// Crossed bounds leave no point to evaluate at, and a problem that failed is left alone.
	valued := p.Counts.Evaluations > 0 && dst.Status != EvaluationError && !math.IsNaN(it.Objective)
	s.reporter.Report(&dst.Solution, it, valued)
	dst.Parameters = append(dst.Parameters[:0], s.parameters...)
	dst.Residuals = Residuals{math.NaN(), math.NaN(), math.NaN()}
	if valued {
		dst.Residuals = Residuals(ipm.MeasureUnscaled(p, it))
	}
	if !it.Differentiated() {
		dst.DualResidual = math.NaN()
	}
	dst.Hessian = HessianModel(s.method.Used)
	calls := p.Evaluator().Calls()
	dst.Stats = Stats{
		Iterations: s.parts.Monitor.Iterations, Time: Timing{Evaluation: p.Counts.Time},
		Evaluations: calls.Values, GradientEvaluations: calls.Gradients, JacobianEvaluations: calls.Jacobians,
		HessianEvaluations: calls.Hessians, CurvatureEvaluations: calls.Curvatures,
	}
	if s.parts.Newton.System != nil {
		stats := s.parts.Newton.Stats()
		dst.Analyses, dst.Factorizations, dst.Solves, dst.Refinements = stats.Analyses, stats.Factorizations, stats.Solves, stats.Refinements
		dst.Time.Analysis, dst.Time.Factorization, dst.Time.Solve = stats.AnalysisTime, stats.FactorizationTime, stats.SolveTime
	}
}

// statusOf converts a status of package ipm, which has the same ones after Running.
func statusOf(status ipm.Status) Status { return Failed + Status(status-ipm.Failed) }
