package filter

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/model/expr"
)

// bowl returns parts at the stationary point of ½(a·x² + 3y²) + b·x⁴, with their Hessian.
func bowl(t *testing.T, a, b float64) *ipm.Parts {
	c := atStart(t, func(m *expr.Model) {
		x, y := m.FreeVar("x", 0), m.FreeVar("y", 0)
		m.Minimize(x.Square().Scale(a/2).Add(y.Square().Scale(1.5), x.Pow(4).Scale(b)))
	})
	require.NoError(t, c.Hessian.Update(c.Iterate, 1, nil))
	return c
}

func TestTheLowestCurvatureIsFound(t *testing.T) {
	for _, a := range []float64{2, 0, -1e-9, -1e-5, -0.3, -40} {
		c := bowl(t, a, 1)
		values := c.Newton.Matrix(c.Iterate, c.Hessian, 0)
		shift, err := leastShift(t.Context(), c, values, 1e-8)
		require.NoError(t, err)
		curvature, err := lowestCurvature(t.Context(), c, values, 1e-8)
		require.NoError(t, err)
		if a > -ipm.FlatCurvature {
			assert.Equal(t, []float64{0, 0}, []float64{shift, curvature}, a)
			continue
		}
		assert.True(t, shift > -a && shift <= -4*a, "a shift of %g for %g", shift, a)
		assert.InEpsilon(t, a, curvature, 0.1)
		assert.InDelta(t, 1, math.Abs(c.Arc.First.U[0]), 1e-9)
	}
}

func TestAnEscapeMustGainAFairShareOfWhatTheCurvaturePromises(t *testing.T) {
	// At t the promise is 2t², and the gain 2t² − b·t⁴.
	for b, want := range map[float64]float64{1.7: 1, 1.9: 0.5, 100: 0.125, 1e9: 0} {
		c := bowl(t, -4, b)
		step, found, err := new(escape).find(t.Context(), c, descentTask{weight: 1, leastBarrier: 1e-9, value: func(p *ipm.Point) float64 { return p.Objective }})
		require.NoError(t, err)
		if assert.Equal(t, want > 0, found, b) && found {
			assert.InDelta(t, want, step.Primal, 1e-9, b)
		}
	}
}

func TestWhichViolatedRowsLookConvex(t *testing.T) {
	for name, c := range map[string]struct {
		row    func(x expr.Expr) expr.Expr
		convex bool
	}{
		"a bowl":                  {func(x expr.Expr) expr.Expr { return x.Square() }, true},
		"undefined on one side":   {func(x expr.Expr) expr.Expr { return x.Sub(expr.Log(x.Shift(0.5))) }, true},
		"straight, but not known": {func(x expr.Expr) expr.Expr { return expr.Log(expr.Exp(x.Scale(0.1))).Scale(1e3) }, true},
		"a well further off":      {func(x expr.Expr) expr.Expr { return x.Square().Sub(x.Pow(4).Scale(1e-2)) }, false},
	} {
		parts := atStart(t, func(m *expr.Model) { m.AtMost("", c.row(m.FreeVar("x", 0.5).Expr), -5) })
		parts.Iterate.Y[0] = 1
		convex, err := looksConvex(parts, []float64{1})
		require.NoError(t, err)
		assert.Equal(t, c.convex, convex, name)
	}
}

func TestWhenMultipliersCallForARestoration(t *testing.T) {
	for name, c := range map[string]struct {
		x, slope, y float64
		suspect     bool
	}{
		"the linearized row is far off": {1e-3, 1, 1e4, true},
		"it is near":                    {1, 1, 1e4, false},
		"an ordinary multiplier":        {1e-3, 1, 100, false},
		"one that matches the slope":    {1e-3, 100, 1e4, false},
	} {
		parts := atStart(t, func(m *expr.Model) {
			x := m.FreeVar("x", c.x)
			m.Minimize(x.Scale(c.slope))
			m.Equal("", x.Square(), -1)
		})
		parts.Iterate.Y[0] = c.y
		verdict, suspect := new(infeasibility).check(parts, usualOptions())
		assert.Zero(t, verdict, name)
		assert.Equal(t, c.suspect, suspect, name)
	}

	// Linear rows get time for a proof.
	parts := atStart(t, func(m *expr.Model) { m.Equal("", m.FreeVar("x", 0).Scale(1e-3), -1) })
	parts.Iterate.Y[0] = 1e4
	var f infeasibility
	for k := 1; k <= linearPatience; k++ {
		_, suspect := f.check(parts, usualOptions())
		assert.Equal(t, k == linearPatience, suspect)
	}
}

func TestAFeasibleStartIsRemembered(t *testing.T) {
	for start, seen := range map[float64]bool{1: true, 3: false} {
		c := atStart(t, func(m *expr.Model) {
			x := m.FreeVar("x", start)
			m.Minimize(x)
			m.AtMost("", x.Square(), 4)
		})
		c.Monitor.MaxIterations = 9
		m := New(c, usualOptions())
		m.run.begin(firstBarrier, c.Measure())
		verdict, _ := m.run.check(t.Context(), c.Measure())
		require.Zero(t, verdict)
		assert.Equal(t, seen, m.incumbent.seenFeasible)
	}
}

func TestTheBarrierAimsLowerOnceThereIsAPointToFallBackOn(t *testing.T) {
	o, end := usualOptions(), termination{objectiveSize: 1}
	assert.InEpsilon(t, 1e-8/clearance, end.leastBarrier(o, 1e-6), 1e-12)
	end.best.status = ipm.Optimal
	assert.InEpsilon(t, 1e-10/clearance, end.leastBarrier(o, 1e-6), 1e-12)
	end.objectiveSize, end.largestX = 0.01, 1e7
	assert.InEpsilon(t, 1e-12/clearance, end.leastBarrier(o, 1), 1e-12)
}

func TestNoStepUsesAWholeDistance(t *testing.T) {
	var b barrier
	b.begin(1e-20, 1e-20, residualsAt(0, 0), false)
	b.lower(residualsAt(0, 0), tightMultiple, false)
	assert.Less(t, b.tau, 1.0)
}

func TestAQuadraticProgramIsConvexWhateverItsSize(t *testing.T) {
	for _, size := range []float64{1e-4, 1, 1e4} {
		for lowest, convex := range map[float64]bool{1: true, -1e-9: true, -1e-5: false} {
			c := atStart(t, func(m *expr.Model) {
				m.Minimize(m.FreeVar("x", 1).Square().Add(m.FreeVar("y", 1).Square().Scale(lowest)).Scale(size))
			})
			require.NoError(t, c.Hessian.Update(c.Iterate, 1, nil))
			var v convexity
			require.NoError(t, v.test(t.Context(), c, 1e-8))
			assert.Equal(t, convexity{tested: true, convex: convex}, v, "%g of %g", lowest, size)
		}
	}
}
