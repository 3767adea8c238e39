package filter

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/model/expr"
	"github.com/arcnlp/arcnlp/sparsekkt"
)

func TestTheFilterRemembersWhatItWasGiven(t *testing.T) {
	var f filter
	for _, p := range []pair{{4, 1}, {5, 5}, {1, 4}} {
		f.add(p)
	}
	assert.Len(t, f.pairs, 2, "a pair that another beats is dropped")
	for p, admitted := range map[pair]bool{{0.5, 9}: true, {9, 0.5}: true, {3, 3}: true, {4, 1}: false, {2, 4}: false, {6, 2}: false} {
		assert.Equal(t, admitted, f.admits(p), p)
	}
}

func TestTheAcceptor(t *testing.T) {
	for name, c := range map[string]struct {
		now, trial pair
		slope      float64
		accepted   bool
	}{
		"less infeasible":                   {pair{1, 0}, pair{0.5, 9}, 1, true},
		"lower":                             {pair{1, 0}, pair{2, -1}, -1, true},
		"neither":                           {pair{1, 0}, pair{1, 0}, -1, false},
		"above the ceiling":                 {pair{1, 0}, pair{11, -9}, -1, false},
		"in the filter":                     {pair{6, 0}, pair{5, -20}, -1, false},
		"nearly feasible, descends":         {pair{1e-6, 0}, pair{1e-3, -0.5}, -1, true},
		"nearly feasible, fails to descend": {pair{1e-6, 0}, pair{0, 0.5}, -1, false},
		"within the noise":                  {pair{0, 0}, pair{0, 1e-13}, -1e-12, true},
	} {
		a := acceptor{small: 1e-4, ceiling: 10, now: c.now, slope: c.slope, noise: 1e-12}
		a.filter.add(pair{4, -30})
		assert.Equal(t, c.accepted, a.accepts(c.trial, 1), name)
	}

	a := acceptor{small: 1e-4, ceiling: 10, now: pair{1, 0}, slope: 1}
	a.record(pair{0.5, 1}, 1)
	assert.False(t, a.filter.admits(pair{1, 0}), "a step for feasibility bars the way back")
	a = acceptor{small: 1e-4, ceiling: 10, now: pair{1e-6, 0}, slope: -1}
	a.record(pair{1e-6, -1}, 1)
	assert.Empty(t, a.filter.pairs, "a step of plain descent does not")
}

func residualsAt(primal, product float64) ipm.Residuals {
	return ipm.Residuals{Primal: primal, MeanProduct: product, LeastProduct: product, MostProduct: product, DualScale: 1, ProductScale: 1}
}

func TestAFreeBarrierFollowsTheSteps(t *testing.T) {
	for name, c := range map[string]struct {
		steps           []float64
		shifted, linear bool
		want            float64
	}{
		"a full step":           {steps: []float64{1}, want: 1e-4},
		"half a step":           {steps: []float64{0.5}, want: 0.125},
		"a short step":          {steps: []float64{0.01}, want: 0.4},
		"negative curvature":    {steps: []float64{1}, shifted: true, want: 0.1},
		"jammed":                {steps: []float64{0.1, 0.1, 0.1, 0.1}, want: 9},
		"recovered":             {steps: []float64{0.1, 0.1, 0.1, 0.5}, want: 0.125},
		"jammed on linear rows": {steps: []float64{0.1, 0.1, 0.1}, linear: true, want: 0.4},
	} {
		var b barrier
		residuals, it := residualsAt(5, 1), &ipm.Iterate{Z: []float64{1}}
		b.begin(0.1, 1e-9, residuals, true)
		for _, step := range c.steps {
			it.Objective--
			b.lastStep = step
			assert.True(t, b.chooseMode(it, residuals, false, c.linear))
			b.adapt(residuals, c.shifted)
		}
		assert.InEpsilon(t, c.want, b.mu, 1e-12, name)
	}
}

func TestARestorationTakesBackWhatAJamAddedToTheBarrier(t *testing.T) {
	var b barrier
	residuals, it := residualsAt(5, 1), &ipm.Iterate{Z: []float64{1}}
	b.begin(0.1, 1e-9, residuals, true)
	for steps := 1; steps <= 5; steps++ {
		it.Objective--
		b.lastStep = 0.01
		b.chooseMode(it, residuals, false, false)
		b.adapt(residuals, false)
		if steps < jammedRun {
			require.False(t, b.endJam())
		}
	}
	require.InDelta(t, 27, b.mu, 1e-12)
	require.True(t, b.endJam())
	assert.InDelta(t, 0.4, b.mu, 0)
	it.Objective--
	b.chooseMode(it, residuals, false, false)
	b.adapt(residuals, false)
	assert.Less(t, b.mu, 0.4, "the jam does not go on")
}

func TestTheBarrierIsFixedWithoutProgressAndFallsAsItsProblemIsSolved(t *testing.T) {
	var b barrier
	it := &ipm.Iterate{Z: []float64{1}}
	b.begin(0.1, 1e-9, residualsAt(1e4, 1), true)
	b.chooseMode(it, residualsAt(1e4, 1), false, false)
	require.True(t, b.free)
	b.chooseMode(it, residualsAt(1e4, 1), false, false)
	require.False(t, b.free)
	assert.InDelta(t, 0.8, b.mu, 0)
	assert.False(t, b.chooseMode(it, residualsAt(1e4, 0.8), false, false))
	assert.True(t, b.chooseMode(it, residualsAt(1e4, 0.8), true, false), "a tiny step forces it down")
	assert.InDelta(t, 0.16, b.mu, 1e-12)
	b.lower(residualsAt(0, 0), tightMultiple, false)
	assert.InDelta(t, 1e-9, b.mu, 0)
}

func TestWhenTheTerminationEnds(t *testing.T) {
	far := grade{shortfall: math.Inf(1)}
	optimal := func(shortfall float64) grade { return grade{ipm.Optimal, shortfall} }
	acceptable := func(shortfall float64) grade { return grade{ipm.Acceptable, shortfall} }
	for name, c := range map[string]struct {
		grades []grade
		eager  bool
		best   grade
	}{
		"at once when the aim is met":         {grades: []grade{far, optimal(0.5)}, best: optimal(0.5)},
		"when polishing has stopped gaining":  {grades: []grade{optimal(9), optimal(3), optimal(4), acceptable(200), optimal(2.9)}, best: optimal(2.9)},
		"after a cycle, at the best point":    {grades: []grade{acceptable(50), far, far, acceptable(60), far}, best: acceptable(50)},
		"not while acceptable points improve": {grades: []grade{acceptable(99), acceptable(60), acceptable(30), acceptable(9), acceptable(4), optimal(1)}, best: optimal(1)},
		"after as many as the user asked for": {grades: []grade{acceptable(99), acceptable(60), acceptable(30), acceptable(9)}, eager: true, best: acceptable(9)},
	} {
		var end termination
		end.begin()
		for k, g := range c.grades {
			ended := end.check(&ipm.Iterate{}, &Options{AcceptableIterations: 4, EagerAcceptance: c.eager}, g)
			assert.Equal(t, k == len(c.grades)-1, ended, "%s: iterate %d", name, k)
		}
		assert.Equal(t, c.best, end.best, name)
	}

	var end termination
	end.begin()
	end.check(&ipm.Iterate{}, &Options{}, acceptable(9))
	end.check(&ipm.Iterate{Point: ipm.Point{Objective: -1}}, &Options{}, far)
	assert.Zero(t, end.best, "a lower point shows the best to have been a saddle")
}

func TestStalls(t *testing.T) {
	for name, c := range map[string]struct {
		errorRate, gain, step float64
		after                 int
	}{
		"a cycle":              {1, 0, 1, 101},
		"jammed steps":         {0.8, 1, 1e-3, 50},
		"a falling error":      {0.99, 0, 1, 0},
		"a falling objective":  {1, 1e-3, 1, 0},
		"a creeping objective": {1, 1e-7, 1, 101},
	} {
		var s stall
		s.begin()
		it, size, after := &ipm.Iterate{Gradient: []float64{1}}, 1.0, 0
		for k := 1; k <= 300 && after == 0; k++ {
			if s.stalled(it, residualsAt(size, 0), c.step) {
				after = k
			}
			size, it.Objective = size*c.errorRate, it.Objective-c.gain
		}
		assert.Equal(t, c.after, after, name)
	}
}

func TestWhichVerdictIsKept(t *testing.T) {
	now := &ipm.Parts{Problem: &ipm.Problem{Scales: ipm.Scales{Objective: 0.5}}, Iterate: &ipm.Iterate{Point: ipm.Point{Objective: 1}}}
	for _, c := range []struct {
		kept, now ipm.Status
		objective float64
		beats     bool
	}{
		{ipm.Running, ipm.Failed, 0, false},
		{ipm.Infeasible, ipm.Failed, 0, true},
		{ipm.Infeasible, ipm.Optimal, 0, false},
		{ipm.Infeasible, ipm.IterationLimit, 0, false},
		{ipm.Failed, ipm.Infeasible, 0, false},
		{ipm.Failed, ipm.EvaluationError, 0, true},
		{ipm.Failed, ipm.Failed, 1.5, true},
		{ipm.Failed, ipm.Failed, 2.5, false},
		{ipm.Optimal, ipm.IterationLimit, 9, true},
		{ipm.Optimal, ipm.Optimal, 1.5, true},
		{ipm.Optimal, ipm.Optimal, 2.5, false},
		{ipm.Optimal, ipm.Unbounded, 0, false},
	} {
		b := incumbent{verdict: ipm.Verdict{Status: c.kept}, standing: standing{objective: c.objective, allButFeasible: true}}
		assert.Equal(t, c.beats, b.beats(ipm.Verdict{Status: c.now}, now), c)
	}
	b := incumbent{seenFeasible: true}
	assert.Equal(t, ipm.Failed, b.qualify(ipm.Verdict{Status: ipm.Infeasible}).Status)
}

// prepared returns the parts for a model, unscaled.
func prepared(t *testing.T, m *expr.Model) *ipm.Parts {
	compiled, err := m.Compile()
	require.NoError(t, err)
	p, err := ipm.NewProblem(compiled, ipm.Form{})
	require.NoError(t, err)
	c := ipm.NewParts(p, ipm.NewExactHessian(p), sparsekkt.Settings{})
	require.Zero(t, c.Prepare())
	return &c
}

// circle returns the parts of min −x₀ on the unit circle, at the point of the given angle with its
// true multiplier. A step along the tangent there raises both θ and ψ (Maratos, 1978).
func circle(t *testing.T, angle float64) *ipm.Parts {
	m := expr.NewModel()
	x := m.FreeVars("x", 2, 0)
	m.Minimize(expr.Dot(x, x).Scale(2).Sub(x[0]))
	m.Equal("", expr.Dot(x, x), 1)
	c := prepared(t, m)
	c.Arc.Ellipse = ipm.Ellipse{Sin: 1}
	copy(c.Iterate.U, []float64{math.Cos(angle), math.Sin(angle), 1})
	c.Iterate.Y[0] = -1.5
	_, err := evaluateIterate(c)
	require.NoError(t, err)
	c.Iterate.Sum(c.Problem.Bounds)
	c.Measure()
	return c
}

func TestACorrectionSavesTheFullStep(t *testing.T) {
	c := circle(t, 0.3)
	var g regularizer
	require.NoError(t, g.factor(t.Context(), c, 0.1))
	c.Arc.SetRightHandSide(c.Problem.Bounds, c.Iterate, 0.1)
	require.NoError(t, c.Fit(t.Context(), 1, 0))
	var s search
	s.begin(0, true, false)
	step, err := s.find(t.Context(), c, 0.1, leastTau)
	require.NoError(t, err)
	assert.Equal(t, outcome{ipm.Step{Weight: 1, Primal: 1, Dual: 1}, 1, true}, step)
	assert.InDeltaSlice(t, []float64{1, 0}, c.Trials.Accepted.X(), 0.02)
}

func TestWhenTheNextStepIsDamped(t *testing.T) {
	c := circle(t, 0.3)
	for name, k := range map[string]struct{ step, slope, infeasibility, shift float64 }{
		"a full step":               {1, -1e-9, 1e-8, 0},
		"a cut":                     {0.25, -1, 0, 0},
		"a deep cut":                {1e-3, -1, 0, 1e-4},
		"a cut of an idle step":     {0.25, -1e-9, 0, 1e-4},
		"a step off the rows":       {1, -1, 1e-3, 0},
		"an idle step off the rows": {1, -1e-9, 1e-3, 1e-4},
	} {
		c.Trials.Accepted.Infeasibility = k.infeasibility
		var g regularizer
		g.learn(c, outcome{Step: ipm.Step{Primal: k.step}, largest: 1}, k.slope)
		assert.InDelta(t, k.shift, g.leastShift, 0, name)
	}
}

func TestMultipliersThatInflateTheHessianAreDropped(t *testing.T) {
	c := circle(t, 0.3)
	c.Iterate.Y[0] = -1e9
	var g regularizer
	for range 5 {
		require.NotZero(t, c.Iterate.Y[0])
		require.NoError(t, g.factor(t.Context(), c, 0.1))
		g.deflate(c)
	}
	assert.Zero(t, c.Iterate.Y[0])
	assert.Zero(t, stabilization([]float64{1e5}))
	assert.InEpsilon(t, 1e-14, stabilization([]float64{1, -1e8}), 1e-12)

	c.Iterate.Y[0], g = -10, regularizer{estimated: true}
	require.NoError(t, g.factor(t.Context(), c, 0.1))
	assert.Zero(t, c.Iterate.Y[0], "an estimate that invents curvature goes at once")
	assert.Zero(t, g.indefinite)
}

func TestDistantBoundsDoNotSetTheBarrier(t *testing.T) {
	it := &ipm.Iterate{Point: ipm.Point{R: []float64{1, 2, 0.5, 1e18}}, Z: []float64{1, 1, 1, 1}}
	discountDistantBounds(it)
	assert.Equal(t, []float64{1, 1, 1}, it.Z[:3])
	assert.Less(t, it.R[3]*it.Z[3], 1e4)
}

func TestARunawayExcusesOnlyTheRowsThatItIsNotIn(t *testing.T) {
	m := expr.NewModel()
	runaway, small := m.FreeVar("runaway", 0), m.FreeVar("small", 0)
	m.Equal("", small, 0)
	m.Equal("", runaway.Scale(1e-15).Sub(small), 0)
	c := prepared(t, m)
	for x, excused := range map[[2]float64]bool{{1e18, 1e3}: true, {1e18, 0}: false} {
		copy(c.Iterate.U, x[:])
		_, err := evaluateIterate(c)
		require.NoError(t, err)
		assert.Equal(t, excused, violatedBySolves(c.Problem, c.Iterate), x)
	}
}
