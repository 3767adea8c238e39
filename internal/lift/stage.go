package lift

import (
	"context"
	"slices"
	"sort"

	"github.com/arcnlp/arcnlp/internal/mpcc"
	"github.com/arcnlp/arcnlp/internal/tape"
	"github.com/arcnlp/arcnlp/model"
)

// A Stage is a model rewritten up to some level: first its kinks, then its long sums,
// then its complementarity. It is a [model.Problem] with just one evaluator.
type Stage struct {
	model  *Model
	layout model.Layout
	// layers has the kinks' extension and then the sums', where there are such.
	layers []*layer
	// smooth evaluates the last layer, of so many variables, and evaluator adds the penalty.
	smooth    mpcc.Evaluator
	variables int
	evaluator mpcc.Evaluator
	// Penalty is nil without complementarity.
	Penalty *mpcc.Problem
	// sums is the last layer, if it lifts sums.
	sums *layer

	derivatives derivatives
	warm        model.Solution
	rows        []float64
}

// A layer is an extension, and an evaluator whose rows are its tight values.
type layer struct {
	*extension
	values *tape.Evaluator
	buffer []float64
}

// tighten sets a layer's variables in x from those before them.
func (l *layer) tighten(x []float64) error {
	_, err := l.values.Values(l.buffer, x[:l.variables+len(l.buffer)])
	copy(x[l.variables:], l.buffer)
	return err
}

func (m *Model) newStage(ctx context.Context, level Level) (_ *Stage, err error) {
	s := &Stage{model: m, layout: m.layout}
	l := &s.layout
	l.Start, l.Lower, l.Upper = slices.Clone(l.Start), slices.Clone(l.Lower), slices.Clone(l.Upper)
	l.RowLower, l.RowUpper = slices.Clone(l.RowLower), slices.Clone(l.RowUpper)
	if m.offer == nil {
		s.smooth, _ = m.NewEvaluator().(mpcc.Evaluator)
	} else if err := s.rewrite(ctx, level); err != nil {
		return nil, err
	}
	s.variables, s.evaluator, s.rows = len(l.Start), s.smooth, make([]float64, len(l.RowLower))
	s.derivatives.pattern = l.Jacobian
	var pairs []mpcc.Pair
	if len(s.layers) > 0 {
		pairs = s.layers[0].pairs
	}
	if len(pairs)+len(l.Complements) > 0 {
		s.Penalty = mpcc.New(s.smooth, l, pairs)
		s.evaluator = s.Penalty
	}
	return s, nil
}

// rewrite adds the layers, and compiles the last.
func (s *Stage) rewrite(ctx context.Context, level Level) (err error) {
	source, l := s.model.offer.source, &s.layout
	f, program := source.functions, source.program
	if level > Written {
		if f, err = s.addLayer(ctx, f, splitKinks(f, source.kinks, s.model.plan, level)); err != nil {
			return err
		}
	}
	if level > Written || source.dense {
		if cut := findLongSums(f); cut != nil {
			if f, err = s.addLayer(ctx, f, liftSums(f, cut)); err != nil {
				return err
			}
			s.sums = s.layers[len(s.layers)-1]
		}
		if program, _, _, err = f.graph.CompileWithin(ctx, source.budget, f.objective, f.rows); err != nil {
			return err
		}
	}
	l.Jacobian, _ = program.JacobianPattern()
	l.Hessian, _ = program.HessianPattern()
	e := program.NewEvaluator(l.Parameters, func(i int) string {
		if place := s.placeOfRow(i); place >= 0 {
			return s.model.offer.rowName(place)
		}
		return s.RowName(i)
	})
	if s.smooth = e; s.sums != nil {
		s.smooth = &eliminating{Evaluator: e, sums: s.sums.extension, derivatives: &s.derivatives}
	}
	for _, layer := range s.layers {
		layer.graph = nil
	}
	return nil
}

func (s *Stage) addLayer(ctx context.Context, f functions, e *extension) (functions, error) {
	program, err := e.graph.CompileValues(ctx, s.model.offer.source.budget, e.graph.Const(0), e.tight)
	if err != nil {
		return f, err
	}
	l := &s.layout
	s.layers = append(s.layers, &layer{e, program.NewEvaluator(l.Parameters, s.RowName), make([]float64, len(e.tight))})
	l.Start, l.Lower, l.Upper = append(l.Start, make([]float64, len(e.tight))...), append(l.Lower, e.lower...), append(l.Upper, e.upper...)
	l.RowLower, l.RowUpper = append(l.RowLower, make([]float64, len(e.rowUpper))...), append(l.RowUpper, e.rowUpper...)
	return e.functions, nil
}

// Layout implements [model.Problem]. Its slices hold what [Stage.Pose] last set.
func (s *Stage) Layout() model.Layout { return s.layout }

// NewEvaluator implements [model.Problem].
func (s *Stage) NewEvaluator() model.Evaluator { return s.evaluator }

// placeOfRow returns the model's row that a row is or serves, or theObjective.
func (s *Stage) placeOfRow(i int) int {
	for _, l := range slices.Backward(s.layers) {
		if i >= l.ownRows {
			i = int(l.groups[sort.Search(len(l.groups), func(k int) bool { return int(l.groups[k].row) > i })-1].place)
		}
	}
	return i
}

// placeOfVariable is [Stage.placeOfRow] for a hidden variable.
func (s *Stage) placeOfVariable(j int) int {
	if j >= s.variables {
		return s.Penalty.RowOf(j)
	}
	l := s.layers[len(s.layers)-1]
	if j < l.variables {
		l = s.layers[0]
	}
	return s.placeOfRow(int(l.groups[sort.Search(len(l.groups), func(k int) bool { return int(l.groups[k].variable) > j })-1].place))
}

func (m *Model) placeName(place int) string {
	if place < 0 {
		return "the objective"
	}
	return "row " + m.RowName(place)
}

// VariableName implements [model.Namer].
func (s *Stage) VariableName(j int) string {
	if j < len(s.model.layout.Start) {
		return s.model.VariableName(j)
	}
	return "(a term of " + s.model.placeName(s.placeOfVariable(j)) + ")"
}

// RowName implements [model.Namer]. A hidden row goes by the name of one that it serves.
func (s *Stage) RowName(i int) string {
	if place := s.placeOfRow(i); place >= 0 {
		return s.model.RowName(place)
	}
	return "(a term of the objective)"
}

// Pose sets the layout's bounds from the model's, and its start from x, with the
// hidden variables at their true values.
func (s *Stage) Pose(x []float64) *model.Layout {
	l, own := &s.layout, &s.model.layout
	copy(l.Lower, own.Lower)
	copy(l.Upper, own.Upper)
	copy(l.RowLower, own.RowLower)
	copy(l.RowUpper, own.RowUpper)
	if parametric, ok := model.As[model.Parametric](s.smooth); ok {
		for k, value := range own.Parameters {
			parametric.SetParameter(k, value)
			for _, layer := range s.layers {
				layer.values.SetParameter(k, value)
			}
		}
	}
	for j, v := range x {
		l.Start[j] = max(l.Lower[j], min(l.Upper[j], v))
	}
	for _, layer := range s.layers {
		_ = layer.tighten(l.Start) // the solver meets any error itself, and names it
	}
	if s.Penalty != nil {
		_, _ = s.smooth.Values(s.rows, l.Start[:s.variables])
		s.Penalty.Pose(s.rows)
	}
	copy(l.Start, x)
	zeroUnlessFinite(l.Start)
	return l
}

// Projects reports whether [Stage.Project] does anything.
func (s *Stage) Projects() bool { return s.sums != nil }

// Project sets the lifted sums in x to their true values. A solver that does so at
// every point takes the steps that it would on the sums as written, and a sum cannot
// drift out of the domain of its logarithm or root.
// It returns the first variable that it sets.
func (s *Stage) Project(x []float64) (first int) {
	_ = s.sums.tighten(x) // the evaluation that follows meets any error too
	return s.sums.variables
}

// Variables returns the number of the model's own variables.
func (s *Stage) Variables() int { return len(s.model.layout.Start) }

// Exact reports whether the stage's objective and first rows are the model's own at every point.
func (s *Stage) Exact() bool {
	return s.Penalty == nil && (len(s.layers) == 0 || s.layers[0] == s.sums)
}

// Smooth returns the objective of a solution of the stage, without the penalty.
func (s *Stage) Smooth(objective float64, x []float64) float64 {
	if s.Penalty == nil {
		return objective
	}
	return objective - s.Penalty.Penalty(x)
}
