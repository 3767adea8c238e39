package arcsearch

import (
	"cmp"
	"math"
	"slices"

	"github.com/arcnlp/arcnlp/internal/difference"
	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/internal/ipm/filter"
	"github.com/arcnlp/arcnlp/internal/ipm/paper"
	"github.com/arcnlp/arcnlp/sparsekkt"
)

// assemble builds the parts and the method that the settings call for.
func (s *Solver) assemble(source *difference.Problem) error {
	problem, err := ipm.NewProblem(source, s.settings.form())
	if err != nil {
		return err
	}
	s.parts = ipm.NewParts(problem, ipm.NewExactHessian(problem), sparsekkt.Settings{Threads: s.settings.Threads, MemoryLimit: s.settings.MemoryLimit})
	s.reporter = ipm.Reporter{Problem: problem}
	s.source, s.parameters = source, slices.Clone(problem.Layout.Parameters)
	s.rewriting = newRewriting(source)
	s.configure()
	var method ipm.Method = filter.New(&s.parts, &s.options)
	if s.settings.Method.traits().paper {
		method = paper.New(&s.parts, &s.paperOptions)
	}
	s.method, err = ipm.Supervise(&s.parts, method, &s.supervision)
	return err
}

// configure hands the parts those settings that may change between solves without
// new parts. See [Settings.structural].
func (s *Solver) configure() {
	s.parts.Problem.SetForm(s.settings.form())
	s.parts.Monitor.MaxIterations, s.parts.Monitor.Observer = s.settings.MaxIterations, nil
	if s.settings.Log != nil || s.settings.Callback != nil {
		s.parts.Monitor.Observer = s.observe
	}
	s.options = s.settings.filterOptions()
	s.options.EagerAcceptance = s.given.AcceptableIterations > 0 || s.given.AcceptableTolerance > 0
	s.supervision = s.settings.supervision(&s.options)
	p := &s.settings.Paper
	s.paperOptions = paper.Options{
		Terms: s.options.Terms, Limits: s.options.Limits, LeastBarrier: s.options.LeastBarrier(1),
		Sigma: p.Sigma, Delta: p.Delta, Gamma: p.Gamma, Beta: p.Beta, Tolerance: p.Tolerance,
	}
}

func (s *Settings) form() ipm.Form {
	const shareOfTolerance = 0.1
	form := ipm.Form{
		AsWritten:  s.Method.traits().paper,
		Relaxation: max(0, s.BoundRelaxation), MostRelaxation: shareOfTolerance * s.limits().Violation,
		Scaling: ipm.Scaling{Objective: s.ObjectiveScale},
	}
	form.LowerInfinity, form.UpperInfinity = s.infinities()
	if s.Scaling != nil {
		form.Scaling.Given, form.Scaling.Variables, form.Scaling.Rows = true, s.Scaling.Variables, s.Scaling.Rows
	}
	return form
}

// limits returns the limits on the unscaled residuals, with Ipopt's where the user gives none.
func (s *Settings) limits() ipm.Unscaled {
	return ipm.Unscaled{Violation: cmp.Or(s.ViolationTolerance, 1e-4), DualResidual: cmp.Or(s.DualTolerance, 1), Complementarity: cmp.Or(s.ComplementarityTolerance, 1e-4)}
}

func orNoLimit(violation, dual, complementarity float64) ipm.Unscaled {
	none := math.Inf(1)
	return ipm.Unscaled{Violation: cmp.Or(violation, none), DualResidual: cmp.Or(dual, none), Complementarity: cmp.Or(complementarity, none)}
}

func (s *Settings) filterOptions() filter.Options {
	return filter.Options{
		Terms:     s.Method.traits().terms,
		Tolerance: s.Tolerance, AcceptableTolerance: s.AcceptableTolerance, AcceptableIterations: s.AcceptableIterations,
		Limits: s.limits(), Required: orNoLimit(s.ViolationTolerance, s.DualTolerance, s.ComplementarityTolerance),
		AcceptableLimits:          orNoLimit(cmp.Or(s.AcceptableViolationTolerance, s.ViolationTolerance), s.AcceptableDualTolerance, s.AcceptableComplementarityTolerance),
		AcceptableObjectiveChange: s.AcceptableObjectiveChange, BarrierTarget: s.BarrierTarget, DivergenceLimit: s.DivergenceLimit,
		InitialBarrier: s.InitialBarrier, BoundPush: s.BoundPush, BoundFraction: s.BoundFraction,
		WarmBoundPush: s.WarmBoundPush, WarmSlackPush: s.WarmSlackPush, WarmMultiplierPush: s.WarmMultiplierPush,
	}
}
