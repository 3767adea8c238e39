package arcsearch_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model/expr"
)

// rebound returns a warm and a cold solve of a solved problem, with new bounds on one variable.
func rebound(t *testing.T, s *arcsearch.Solver, from *arcsearch.Result, j int, lower, upper float64) (warm, cold *arcsearch.Result) {
	clone, err := s.Clone()
	require.NoError(t, err)
	require.NoError(t, clone.SetBounds(j, lower, upper))
	require.NoError(t, clone.WarmStart(from.Solution))
	warm = solveAgain(t, clone)
	require.NoError(t, clone.SetStart(s.Problem().Layout().Start))
	return warm, solveAgain(t, clone)
}

func TestANewBoundOnAQuadraticTakesOneStep(t *testing.T) {
	s := newSolver(t, build(t, []float64{0, 0, 0}, func(m *expr.Model, x []expr.Var) {
		m.Minimize(x[0].Shift(-3).Square().Add(x[1].Shift(-3).Square().Scale(0.01), x[2].Shift(-3).Square().Scale(0.01)))
		m.Equal("sum", expr.Sum(x...), 4)
	}), nil)
	warm, _ := rebound(t, s, resolve(t, s), 0, math.Inf(-1), 1)
	assert.InDeltaSlice(t, []float64{1, 1.5, 1.5}, warm.X, 1e-6)
	assert.Equal(t, 1, warm.Iterations)
}

func TestAWarmStartPaysAfterASwitchIsFixed(t *testing.T) {
	const n = 20
	random, m := rand.New(rand.NewPCG(5, 6)), expr.NewModel()
	on, weights := m.Vars("on", n, 0, 1, 0.5), m.Vars("weight", n, 0, 1, 0.1)
	var cost, market expr.Expr
	for i, w := range weights {
		m.AtMost("switch", w.Sub(on[i].Scale(0.5)), 0)
		cost = cost.Add(w.Square().Scale(1+random.Float64()), w.Scale(-0.2*random.Float64()), on[i].Scale(0.02*random.Float64()))
		market = market.Add(w.Scale(random.Float64()))
	}
	m.Minimize(cost.Add(market.Square()))
	m.Equal("budget", expr.Sum(weights...), 1)
	s := newSolver(t, compile(t, m), nil)
	root := resolve(t, s)
	var warmSteps, coldSteps int
	for j := range on {
		for _, value := range []float64{0, 1} {
			warm, cold := rebound(t, s, root, j, value, value)
			require.True(t, warm.Status.Solved())
			assert.InDelta(t, cold.Objective, warm.Objective, 1e-6)
			warmSteps, coldSteps = warmSteps+warm.Factorizations, coldSteps+cold.Factorizations
		}
	}
	t.Logf("factorizations: %d warm, %d cold", warmSteps, coldSteps)
	assert.Less(t, 3*warmSteps, coldSteps)
}

func TestAnInfeasibleStepOfAControlLoopIsQuick(t *testing.T) {
	const stages, dt = 30, 0.1
	m := expr.NewModel()
	now := m.Parameter("speed now", 0)
	angle, speed, torque := m.Vars("angle", stages, -1, 1, 0), m.FreeVars("speed", stages, 0), m.Vars("torque", stages, -0.5, 0.5, 0)
	var cost expr.Expr
	a, v := expr.Of(expr.Const(0.5)), now.Expr
	for k := range stages {
		m.Equal("speed", v.Add(torque[k].Sub(expr.Sin(a)).Scale(dt)).Sub(speed[k]), 0)
		m.Equal("angle", a.Add(speed[k].Scale(dt)).Sub(angle[k]), 0)
		a, v = angle[k].Expr, speed[k].Expr
		cost = cost.Add(a.Square(), v.Square(), torque[k].Square())
	}
	m.Minimize(cost)
	s := newSolver(t, compile(t, m), nil)
	require.NoError(t, s.WarmStart(resolve(t, s).Solution))
	for _, knock := range []float64{1.5, 2.5, 6} {
		require.NoError(t, now.Set(s, knock))
		r := solveAgain(t, s)
		assert.Equal(t, arcsearch.Infeasible, r.Status)
		assert.Less(t, r.Iterations, 65)
	}
}
