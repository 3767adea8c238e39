package arcsearch

import (
	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/internal/ipm/filter"
	"github.com/arcnlp/arcnlp/internal/ipm/paper"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/sparsekkt"
)

// assemble builds the parts and the method that the settings call for, on a problem
// that has every derivative.
func (s *Solver) assemble(source model.Problem) error {
	problem, err := ipm.NewProblem(source, s.settings.form())
	if err != nil {
		return err
	}
	s.parts = ipm.NewParts(problem, ipm.NewExactHessian(problem), sparsekkt.Settings{Threads: s.settings.Threads, MemoryLimit: s.settings.MemoryLimit})
	s.reporter = ipm.Reporter{Problem: problem}
	s.parts.Monitor.MaxIterations = s.settings.MaxIterations
	if s.settings.Log != nil || s.settings.Callback != nil {
		s.parts.Monitor.Observer = s.observe
	}
	options := s.settings.filterOptions()
	if !s.settings.Method.traits().paper {
		s.method = filter.New(&s.parts, &options)
		return nil
	}
	p := &s.settings.Paper
	s.method = paper.New(&s.parts, &paper.Options{
		Terms: options.Terms, Limits: options.Limits, LeastBarrier: options.LeastBarrier(1),
		Sigma: p.Sigma, Delta: p.Delta, Gamma: p.Gamma, Beta: p.Beta, Tolerance: p.Tolerance,
	})
	return nil
}

func (s *Settings) form() ipm.Form {
	// Rows are relaxed as in Ipopt, but within the tolerances.
	const mostRelative, shareOfTolerance = 1e-8, 0.1
	form := ipm.Form{
		AsWritten:  s.Method.traits().paper,
		Relaxation: min(s.Tolerance, mostRelative), MostRelaxation: shareOfTolerance * s.ViolationTolerance,
		Scaling: ipm.Scaling{Objective: s.ObjectiveScale},
	}
	if s.Scaling != nil {
		form.Scaling.Given, form.Scaling.Variables, form.Scaling.Rows = true, s.Scaling.Variables, s.Scaling.Rows
	}
	return form
}

func (s *Settings) filterOptions() filter.Options {
	return filter.Options{
		Terms:     s.Method.traits().terms,
		Tolerance: s.Tolerance, AcceptableTolerance: s.AcceptableTolerance, AcceptableIterations: s.AcceptableIterations,
		Limits:         ipm.Unscaled{Violation: s.ViolationTolerance, DualResidual: s.DualTolerance, Complementarity: s.ComplementarityTolerance},
		InitialBarrier: s.InitialBarrier, BoundPush: s.BoundPush, BoundFraction: s.BoundFraction,
		WarmBoundPush: s.WarmBoundPush, WarmSlackPush: s.WarmSlackPush, WarmMultiplierPush: s.WarmMultiplierPush,
	}
}
