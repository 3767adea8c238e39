package model_test

import (
	"errors"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/fd"
	"github.com/arcnlp/arcnlp/model"
)

func TestMistakesInFuncsAreErrors(t *testing.T) {
	one := []float64{1}
	nothing := func(_, _ []float64) error { return nil }
	for want, problem := range map[string]model.Funcs{
		"a Gradient but no Objective":      {Start: one, Gradient: nothing},
		"no variables":                     {},
		"Lower has 2 entries, not 1":       {Start: one, Lower: []float64{0, 0}},
		"Start[0] is NaN":                  {Start: []float64{math.NaN()}},
		"RowUpper has 0 entries":           {Start: one, RowLower: one},
		"both Rows and the rows' bounds":   {Start: one, Rows: nothing},
		"Hessian pattern, (0, 3)":          {Start: one, HessianPattern: &model.Pattern{Row: []int{0}, Col: []int{3}}},
		"both a Func and a positive Count": model.Funcs{Start: one}.SubjectTo(model.Constraints{Count: -1, Func: nothing}, model.Constraints{}),
	} {
		_, err := arcsearch.Solve(t.Context(), problem, nil)
		assert.ErrorContains(t, err, want)
	}
}

func TestSubjectToStacksJacobians(t *testing.T) {
	p := model.Funcs{Start: []float64{2, 3}}.SubjectTo(
		model.Constraints{
			Count: 1, Func: func(dst, x []float64) error { dst[0] = x[0] * x[1]; return nil },
			Jacobian: func(dst, x []float64) error { dst[0], dst[1] = x[1], x[0]; return nil },
		},
		model.Constraints{
			Count: 1, Func: func(dst, x []float64) error { dst[0] = x[1] * x[1]; return nil },
			Jacobian: func(dst, x []float64) error { dst[0] = 2 * x[1]; return nil }, Pattern: &model.Pattern{Row: []int{0}, Col: []int{1}},
		})
	assert.Equal(t, &model.Pattern{Row: []int{0, 0, 1}, Col: []int{0, 1, 1}}, p.Layout().Jacobian)
	assert.Equal(t, []float64{0, math.Inf(1)}, p.RowUpper)
	assert.Equal(t, model.Hessian|model.Curvature, model.Missing(p.NewEvaluator()))
	report, err := fd.Check(p, nil)
	require.NoError(t, err)
	assert.True(t, report.OK(), report)
}

func TestAGonumHessianServesOnlyWithoutRows(t *testing.T) {
	f := functions.Wood{}
	gonum := optimize.Problem{Func: f.Func, Grad: f.Grad, Hess: f.Hess}
	p := model.FromOptimize(gonum, []float64{-3, -1, -3, -1})
	assert.Equal(t, model.Curvature|model.Jacobian, model.Missing(p.NewEvaluator()))
	report, err := fd.Check(p, nil)
	require.NoError(t, err)
	assert.True(t, report.OK(), report)

	ball := func(dst, x []float64) error { dst[0] = 9 - x[0]*x[0] - x[2]*x[2]; return nil }
	p = p.SubjectTo(model.Constraints{}, model.Constraints{Count: 1, Func: ball})
	assert.NotZero(t, model.Missing(p.NewEvaluator())&model.Hessian)
	r, err := arcsearch.Solve(t.Context(), p, nil)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{1, 1, 1, 1}, r.X, 1e-5)

	broken := errors.New("broken")
	gonum.Status = func() (optimize.Status, error) { return optimize.Failure, broken }
	_, err = arcsearch.Solve(t.Context(), model.FromOptimize(gonum, p.Start), nil)
	require.ErrorIs(t, err, broken)
}
