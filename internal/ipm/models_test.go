package ipm

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
	"github.com/arcnlp/arcnlp/sparsekkt"
)

// scaledFit returns parts at a point of a problem with linear residuals, curved rows and scales
// that are not 1, and a direction there.
func scaledFit(t *testing.T) (*Parts, *Direction) {
	m := expr.NewModel()
	x := m.FreeVars("x", 3, 0)
	m.Minimize(x[0].Sub(x[1]).Square().Add(x[1].Add(x[2].Scale(3)).Shift(1).Square().Scale(5)))
	m.Equal("", expr.Exp(x[0]).Mul(x[2]), 1)
	m.AtMost("", x[1].Pow(3), 9)
	source, err := m.Compile()
	require.NoError(t, err)
	p, err := NewProblem(source, Form{
		LowerInfinity: math.Inf(-1), UpperInfinity: math.Inf(1),
		Scaling: Scaling{Given: true, Variables: []float64{2, 0.25, 1}, Rows: []float64{8, 0.5}},
	})
	require.NoError(t, err)
	c := NewParts(p, NewExactHessian(p), sparsekkt.Settings{})
	require.Zero(t, c.Prepare())
	copy(c.Iterate.U, []float64{0.5, 0.3, -1})
	copy(c.Iterate.Y, []float64{2, -3})
	_, err = p.Evaluate(&c.Iterate.Point)
	require.NoError(t, err)
	_, err = p.Differentiate(c.Iterate)
	require.NoError(t, err)
	c.Measure()
	return &c, &Direction{U: []float64{1, -0.5, 2, 0, 0}, Y: []float64{0.7, 1}}
}

// bendOf returns a model's curvature terms: the gradient's, and then the rows'.
func bendOf(t *testing.T, h Hessian, it *Iterate, d *Direction) []float64 {
	terms := make([]float64, 5)
	h.Reset()
	require.NoError(t, h.Update(it, 1, it.Y))
	require.NoError(t, h.Curvature(terms[:3], terms[3:], it, d, 1))
	return terms
}

func TestTheLimitedMemoryArcKeepsTheRowsTermsInScaledUnits(t *testing.T) {
	c, d := scaledFit(t)
	want := bendOf(t, c.Hessian, c.Iterate, d)
	clear(want[:3])
	assert.InDeltaSlice(t, want, bendOf(t, NewLimitedMemory(c.Problem, 3), c.Iterate, d), 5e-3)
}

func TestGaussNewtonIsExactForLinearResidualsUnderCurvedRows(t *testing.T) {
	c, d := scaledFit(t)
	s, err := Supervise(c, nil, &Supervision{Model: GaussNewton})
	require.NoError(t, err)
	exact := s.models[Exact]
	assert.InDeltaSlice(t, bendOf(t, exact, c.Iterate, d), bendOf(t, s.fit, c.Iterate, d), 1e-12)
	require.False(t, s.fit.exact)
	var want sparsekkt.Values
	exact.Put(&want)
	assert.InDeltaSlice(t, want.Hessian, s.fit.entries, 1e-12)
}

func TestABoundNearATinyVariableIsNotTakenForActive(t *testing.T) {
	// Both are 1e-8 from a bound at μ = 1e-9, but the first is determined to 1e-10.
	p, err := NewProblem(model.Funcs{Start: []float64{1, 1}}, Form{LowerInfinity: math.Inf(-1), UpperInfinity: math.Inf(1)})
	require.NoError(t, err)
	p.SetBounds(0, 0, 1)
	p.SetBounds(1, 0, 1)
	p.Bounds = Bounds{{At: 0}, {At: 1}}
	a := reducedMatrix{problem: p, diagonal: []float64{1e20, 1}}
	assert.Equal(t, []bool{false, true}, a.activeSet(&Iterate{Point: Point{R: []float64{1e-8, 1e-8}}, Z: []float64{0.1, 0.1}}))
}
