package model_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/fd"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
)

// counting wraps a problem, and has no optional method of its own.
type counting struct {
	model.Problem
	values *int
}

func (p counting) Unwrap() model.Problem { return p.Problem }

func (p counting) NewEvaluator() model.Evaluator {
	return countingEvaluator{p.Problem.NewEvaluator(), p.values}
}

type countingEvaluator struct {
	inner  model.Evaluator
	values *int
}

func (e countingEvaluator) Unwrap() model.Evaluator { return e.inner }

func (e countingEvaluator) Values(rows, x []float64) (float64, error) {
	*e.values++
	return e.inner.Values(rows, x)
}

func TestAWrapperPassesOnDerivativesParametersAndNames(t *testing.T) {
	m := expr.NewModel()
	m.Minimize(expr.Cosh(m.FreeVar("width", 0).Sub(m.Parameter("target", 1))))
	inner, err := m.Compile()
	require.NoError(t, err)
	p := counting{inner, new(int)}
	assert.Equal(t, "width", model.VariableName(p, 0))
	assert.Zero(t, model.Missing(p.NewEvaluator()))

	s, err := arcsearch.NewSolver(p, nil)
	require.NoError(t, err)
	require.NoError(t, s.SetParameter(0, 2))
	r, err := s.Solve(t.Context())
	require.NoError(t, err)
	assert.InDelta(t, 2, r.X[0], 1e-7)
	assert.Equal(t, *p.values, r.Evaluations)
	assert.Positive(t, r.HessianEvaluations)
}

func TestAWrapperLacksWhatItsFuncsLack(t *testing.T) {
	p := counting{model.Funcs{Start: []float64{1}}, new(int)}
	assert.Equal(t, model.Jacobian|model.Hessian|model.Curvature, model.Missing(p.NewEvaluator()))
	completed, err := fd.Complete(p, nil)
	require.NoError(t, err)
	assert.Equal(t, model.Hessian|model.Curvature, fd.Approximated(counting{completed, p.values}))
	_, found := model.As[model.Namer](p)
	assert.False(t, found)
}
