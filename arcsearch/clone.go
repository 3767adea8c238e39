package arcsearch

import (
	"errors"
	"reflect"
	"slices"

	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/model"
)

var errNoSolver = errors.New("arcsearch: the solver is not from NewSolver")

// Problem returns the problem that the solver was made for, without the changes of its setters.
func (s *Solver) Problem() model.Problem { return s.problem }

// Clone returns a solver with the same settings, bounds, parameters and start, which
// may then change and solve on its own, on another goroutine. It shares the analysis
// of the last solve, but has no solution yet. The two have the same log and callback.
//
// Several goroutines may clone one solver at once, while none uses it otherwise.
func (s *Solver) Clone() (*Solver, error) {
	if s.method == nil {
		return nil, errNoSolver
	}
	c := &Solver{problem: s.problem, given: s.given, settings: s.settings}
	if err := c.assemble(s.source); err != nil {
		return nil, err
	}
	c.copyChanges(s)
	c.method.Imitate(s.method)
	c.parts.Share(&s.parts)
	var err error
	if s.rewriting != nil {
		c.rewriting, err = s.rewriting.clone(c)
	}
	return c, err
}

// copyChanges takes what the setters of another solver of the same problem have set.
func (s *Solver) copyChanges(from *Solver) {
	s.parts.Problem.CopyChanges(from.parts.Problem)
	for index, value := range from.parameters {
		if value != s.parameters[index] {
			_ = s.SetParameter(index, value) // the other solver took it
		}
	}
	if s.isWarm = from.isWarm; s.isWarm {
		s.warm = ipm.Multipliers{Rows: slices.Clone(from.warm.Rows), Lower: slices.Clone(from.warm.Lower), Upper: slices.Clone(from.warm.Upper)}
	}
}

// Settings returns a copy of the settings as they were given, to change and pass to
// [Solver.SetSettings].
func (s *Solver) Settings() *Settings {
	given := s.given
	given.Scaling = given.Scaling.clone()
	return &given
}

// SetSettings replaces the settings for later solves, and keeps the bounds, parameters
// and start. Tolerances, limits on iterations, calls and time, the start's pushes, the log and
// the callback change at no cost. Any other change costs a new analysis. After an error
// the solver is as it was.
func (s *Solver) SetSettings(settings *Settings) error {
	if s.method == nil {
		return errNoSolver
	}
	var given Settings
	if settings != nil {
		given = *settings
	}
	if err := given.validate(s.size()); err != nil {
		return err
	}
	if reflect.DeepEqual(given.structural(), s.given.structural()) {
		given.Scaling = s.given.Scaling
		s.adopt(given, s.source)
		s.configure()
		return nil
	}
	// The parts point into their solver, so they are built again in place once they are known to build.
	fresh, err := NewSolver(s.problem, settings)
	if err != nil {
		return err
	}
	old := *s
	*s = Solver{problem: fresh.problem, given: fresh.given, settings: fresh.settings}
	if err := s.assemble(fresh.source); err != nil {
		*s = old
		return err
	}
	s.copyChanges(&old)
	return nil
}

// structural returns the settings without those that [Solver.configure] can change.
func (s Settings) structural() Settings {
	s.Tolerance, s.ViolationTolerance, s.DualTolerance, s.ComplementarityTolerance = 0, 0, 0, 0
	s.AcceptableTolerance, s.AcceptableIterations, s.AcceptableObjectiveChange = 0, 0, 0
	s.AcceptableViolationTolerance, s.AcceptableDualTolerance, s.AcceptableComplementarityTolerance = 0, 0, 0
	s.BarrierTarget, s.DivergenceLimit, s.BoundRelaxation = 0, 0, 0
	s.MaxIterations, s.MaxEvaluations, s.TimeLimit = 0, 0, 0
	s.InitialBarrier, s.BoundPush, s.BoundFraction = 0, 0, 0
	s.WarmBoundPush, s.WarmSlackPush, s.WarmMultiplierPush = 0, 0, 0
	s.Paper, s.Log, s.Callback = PaperSettings{}, nil, nil
	return s
}

func (s *Scaling) clone() *Scaling {
	if s == nil {
		return nil
	}
	return &Scaling{Variables: slices.Clone(s.Variables), Rows: slices.Clone(s.Rows)}
}
