package arcsearch_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	gonumfd "gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
)

// denseWithParameter is convex, and has a dense Hessian, an active row and a parameter.
func denseWithParameter(t *testing.T) *expr.Problem {
	return build(t, make([]float64, 15), func(m *expr.Model, x []expr.Var) {
		var sum, cost expr.Expr
		for j, v := range x {
			sum, cost = sum.Add(expr.Exp(v)), cost.Add(expr.Cosh(v.Shift(-float64(j)/10)))
		}
		m.Minimize(cost.Add(expr.Log(sum).Mul(m.Parameter("price", 3))))
		m.AtMost("ball", expr.Dot(x, x), 1)
	})
}

// A decay is a·exp(−k·t) + c with seeded errors, whose sizes the weights undo.
type decay struct{ t, y, weights []float64 }

func newDecay(outliers int) (d decay) {
	random := rand.New(rand.NewPCG(1, 7))
	for i := range 40 {
		t, spread := float64(i)*50, 1+random.Float64()
		d.t, d.weights = append(d.t, t), append(d.weights, 1/(spread*spread))
		d.y = append(d.y, 300*math.Exp(-2e-3*t)+20+spread*random.NormFloat64())
	}
	for i := range outliers {
		d.y[5+7*i] += 200
	}
	return d
}

func (d decay) residuals(dst, x []float64) error {
	for i, t := range d.t {
		dst[i] = x[0]*math.Exp(-x[1]*t) + x[2] - d.y[i]
	}
	return nil
}

func (d decay) jacobian(dst, x []float64) error {
	for i, t := range d.t {
		copy(dst[3*i:], []float64{math.Exp(-x[1] * t), -x[0] * t * math.Exp(-x[1]*t), 1})
	}
	return nil
}

func (d decay) start() []float64 { return []float64{100, 5e-3, 0} }

func (d decay) model(t *testing.T, loss model.Loss, more builder) *expr.Problem {
	return build(t, d.start(), func(m *expr.Model, x []expr.Var) {
		var residuals []expr.Expr
		for i, t := range d.t {
			residuals = append(residuals, x[0].Mul(expr.Exp(x[1].Scale(-t))).Add(x[2]).Shift(-d.y[i]))
		}
		if m.Minimize(expr.LeastSquares(residuals, d.weights, loss)); more != nil {
			more(m, x)
		}
	})
}

func (d decay) funcs(loss model.Loss, differentiable bool) model.Funcs {
	squares := &model.LeastSquares{Count: len(d.t), Func: d.residuals, Weights: d.weights, Loss: loss}
	if differentiable {
		squares.Jacobian = d.jacobian
	}
	return model.Funcs{Start: d.start(), LeastSquares: squares}
}

// reducedInverse returns Z·(ZᵀH·Z)⁻¹·Zᵀ.
func reducedInverse(t *testing.T, h, z mat.Matrix) *mat.Dense {
	var reduced, out mat.Dense
	reduced.Product(z.T(), h, z)
	require.NoError(t, reduced.Inverse(&reduced))
	out.Product(z, &reduced, z.T())
	return &out
}

// covariance is the textbook formula on the directions z.
func (d decay) covariance(t *testing.T, x []float64, z *mat.Dense) (_ *mat.Dense, variance float64) {
	r, jacobian := make([]float64, len(d.t)), mat.NewDense(len(d.t), 3, nil)
	require.NoError(t, d.residuals(r, x))
	require.NoError(t, d.jacobian(jacobian.RawMatrix().Data, x))
	_, free := z.Dims()
	for i, v := range r {
		variance += d.weights[i] * v * v / float64(len(r)-free)
	}
	var normal mat.Dense
	normal.Product(jacobian.T(), mat.NewDiagDense(len(r), d.weights), jacobian)
	out := reducedInverse(t, &normal, z)
	out.Scale(variance, out)
	return out, variance
}

func covariance(t *testing.T, p model.Problem, variables ...int) (*arcsearch.Result, *arcsearch.Covariance) {
	s := newSolver(t, p, nil)
	r := resolve(t, s)
	c, err := s.Covariance(t.Context(), variables...)
	require.NoError(t, err)
	return r, c
}

// assertSameCovariance compares each entry with the product of its two standard errors.
func assertSameCovariance(t *testing.T, want, got mat.Matrix, tolerance float64) {
	n, _ := want.Dims()
	for i := range n {
		for j := range n {
			assert.InDelta(t, want.At(i, j), got.At(i, j), tolerance*math.Sqrt(want.At(i, i)*want.At(j, j))+1e-20, "(%d, %d)", i, j)
		}
	}
}

func TestCovarianceIsTheDenseFormulaOnTheActiveSet(t *testing.T) {
	d, all := newDecay(0), mat.NewDense(3, 3, []float64{1, 0, 0, 0, 1, 0, 0, 0, 1})
	withoutC, alongSum := mat.NewDense(3, 2, []float64{1, 0, 0, 1, 0, 0}), mat.NewDense(3, 2, []float64{1, 0, 0, 1, -1, 0})
	for name, c := range map[string]struct {
		more builder
		z    *mat.Dense
	}{
		"free":         {nil, all},
		"idle limits":  {func(m *expr.Model, x []expr.Var) { atLeast(0, x...); m.AtMost("", x[0].Add(x[2]), 400) }, all},
		"active bound": {func(_ *expr.Model, x []expr.Var) { atLeast(25, x[2]) }, withoutC},
		"fixed":        {func(_ *expr.Model, x []expr.Var) { x[2].SetBounds(21, 21) }, withoutC},
		"equality":     {func(m *expr.Model, x []expr.Var) { m.Equal("", x[0].Add(x[2]), 310) }, alongSum},
		"active row":   {func(m *expr.Model, x []expr.Var) { m.AtMost("", x[0].Add(x[2]), 310) }, alongSum},
		"repeated row": {func(m *expr.Model, x []expr.Var) {
			m.Equal("", x[0].Add(x[2]), 310)
			m.Equal("", x[0].Add(x[2]).Scale(2), 620)
		}, alongSum},
	} {
		t.Run(name, func(t *testing.T) {
			r, got := covariance(t, d.model(t, model.Loss{}, c.more))
			want, variance := d.covariance(t, r.X, c.z)
			assert.Equal(t, arcsearch.GaussNewton, r.Hessian)
			assert.InEpsilon(t, variance, got.Variance, 1e-9)
			assertSameCovariance(t, want, got.Matrix, 1e-6)
			assert.InEpsilon(t, math.Sqrt(want.At(1, 1)), got.StandardErrors[1], 1e-6)
		})
	}
}

func TestCallbacksFitAsExpressionsDo(t *testing.T) {
	d := newDecay(3)
	for _, kind := range []model.LossKind{model.Squared, model.Huber, model.SoftL1, model.Cauchy} {
		loss := model.Loss{Kind: kind, Scale: 2}
		want, wanted := covariance(t, d.model(t, loss, nil), 2, 1)
		assert.Equal(t, arcsearch.GaussNewton, want.Hessian)
		assert.Equal(t, kind != model.Squared, math.Abs(want.X[2]-20) < 1 && math.Abs(want.X[0]-300) < 3, "%v: %v", kind, want.X)
		for _, differentiable := range []bool{false, true} {
			r, got := covariance(t, d.funcs(loss, differentiable), 2, 1)
			assert.Equal(t, arcsearch.GaussNewton, r.Hessian)
			assert.InEpsilon(t, want.Objective, r.Objective, 1e-9)
			assert.InEpsilonSlice(t, want.X, r.X, 1e-5)
			assertSameCovariance(t, wanted.Matrix, got.Matrix, 1e-3)
			assertSameCovariance(t, wanted.InverseHessian, got.InverseHessian, 1e-2)
		}
	}
}

func TestTheInverseHessianIsThatOfTheLagrangianOnTheActiveRows(t *testing.T) {
	p := denseWithParameter(t)
	for _, source := range []model.Problem{p, withoutHessian{p}} {
		r, got := covariance(t, source)
		e, n := p.NewEvaluator(), len(r.X)
		var hessian mat.SymDense
		gonumfd.Hessian(&hessian, func(x []float64) float64 {
			rows := []float64{0}
			objective, _ := e.Values(rows, x)
			return objective - r.RowMultipliers[0]*rows[0]
		}, r.X, &gonumfd.Settings{Formula: gonumfd.Central, Step: 1e-3})
		var qr mat.QR
		var q mat.Dense
		qr.Factorize(mat.NewDense(n, 1, slices.Clone(r.X))) // the ball's normal
		qr.QTo(&q)
		want := reducedInverse(t, &hessian, q.Slice(0, n, 1, n))
		assertSameCovariance(t, want, got.InverseHessian, 1e-5)
		assertSameCovariance(t, want, got.Matrix, 1e-5)
		assert.True(t, math.IsNaN(got.Variance))
	}
}

func TestAMaximizedLikelihoodHasItsKnownVariances(t *testing.T) {
	data := []float64{1, 2, 4, 9}
	r, c := covariance(t, build(t, []float64{0, 1}, func(m *expr.Model, x []expr.Var) {
		atLeast(1e-3, x[1])
		var likelihood expr.Expr
		for _, v := range data {
			likelihood = likelihood.Sub(x[0].Shift(-v).Div(x[1]).Square().Scale(0.5), expr.Log(x[1]))
		}
		m.Maximize(likelihood)
	}))
	assert.InEpsilonSlice(t, []float64{r.X[1] / 2, r.X[1] / math.Sqrt(8)}, c.StandardErrors, 1e-6)
}

func TestAFitWithAValleyOfSolutionsSettles(t *testing.T) {
	d := newDecay(0)
	for _, most := range []float64{100, math.Inf(1)} {
		r := solve(t, build(t, []float64{10, 20, 1e-3, 0}, func(m *expr.Model, x []expr.Var) {
			x[0].SetBounds(-most, most)
			x[1].SetBounds(-most, most)
			var sum expr.Expr
			for i, t := range d.t {
				sum = sum.Add(x[0].Mul(x[1], expr.Exp(x[2].Scale(-t))).Add(x[3]).Shift(-d.y[i]).Square())
			}
			m.Minimize(sum)
		}), nil)
		assert.Equal(t, arcsearch.Optimal, r.Status)
		assert.Less(t, r.Iterations, 15)
		assert.InDelta(t, 300, r.X[0]*r.X[1], 3)
	}
}

func TestUndeterminedParametersAreNamed(t *testing.T) {
	d := newDecay(0)
	for _, squares := range []bool{true, false} {
		m := expr.NewModel()
		a, b, k, c := m.Var("a", 0, 100, 10), m.Var("b", 0, 100, 20), m.FreeVar("k", 1e-3), m.FreeVar("c", 0)
		m.Var("unused", 0, 1, 0.5)
		var cost expr.Expr
		for i, t := range d.t {
			residual := a.Mul(b, expr.Exp(k.Scale(-t))).Add(c).Shift(-d.y[i])
			if squares {
				cost = cost.Add(residual.Square())
			} else {
				cost = cost.Add(expr.Cosh(residual.Scale(0.01)))
			}
		}
		m.Minimize(cost)
		s := newSolver(t, compile(t, m), nil)
		_, err := s.Covariance(t.Context())
		require.ErrorContains(t, err, "needs a solution")
		resolve(t, s)
		_, err = s.Covariance(t.Context())
		require.ErrorIs(t, err, arcsearch.ErrUndetermined)
		assert.Regexp(t, "determine a, b, unused$", err.Error())
		rest, err := s.Covariance(t.Context(), k.Index(), c.Index())
		require.NoError(t, err)
		if squares {
			d.weights = slices.Repeat([]float64{1}, len(d.t))
			_, want := covariance(t, d.model(t, model.Loss{}, nil), 1, 2)
			assert.InEpsilonSlice(t, want.StandardErrors, rest.StandardErrors, 0.05)
		}
		_, err = s.Covariance(t.Context(), 5)
		require.ErrorContains(t, err, "no variable 5")
	}
}

// Meyer's thermistor, problem 10 of Moré, Garbow and Hillstrom (1981), from a hundred times their start.
func TestAFitFollowsANarrowValleyFromAfar(t *testing.T) {
	ohms := []float64{34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872}
	r, c := covariance(t, build(t, []float64{2, 4e5, 25000}, func(m *expr.Model, x []expr.Var) {
		var sum expr.Expr
		for i, v := range ohms {
			sum = sum.Add(x[0].Mul(expr.Exp(x[1].Div(x[2].Shift(50 + 5*float64(i))))).Shift(-v).Pow(2))
		}
		m.Minimize(sum)
	}))
	assert.Less(t, r.Iterations, 100)
	// These are NIST's certified values for MGH10.
	assert.InEpsilonSlice(t, []float64{5.6096364710e-03, 6.1813463463e+03, 3.4522363462e+02}, r.X, 1e-7)
	assert.InEpsilonSlice(t, []float64{1.5687892471e-04, 2.3309021107e+01, 7.8486103508e-01}, c.StandardErrors, 1e-6)
}

func TestAFitWithLargeResidualsEndsWithExactSteps(t *testing.T) {
	// Gauss–Newton steps alone converge with the ratio −0.99 here (Dennis and Schnabel, 1983).
	r := solve(t, build(t, []float64{1}, func(m *expr.Model, x []expr.Var) {
		m.Minimize(x[0].Shift(1).Square().Add(x[0].Square().Scale(-0.99).Add(x[0]).Shift(-1).Square()))
	}), nil)
	assert.Equal(t, arcsearch.GaussNewton, r.Hessian)
	assert.InDelta(t, 0, r.X[0], 1e-6)
	assert.Less(t, r.Iterations, 8)
}

func TestAFitLeavesTheSaddleOfASymmetricStart(t *testing.T) {
	r := solve(t, build(t, []float64{1, 1}, func(m *expr.Model, x []expr.Var) {
		var sum expr.Expr
		for i := range 10 {
			t := float64(i) / 3
			sum = sum.Add(expr.Exp(x[0].Scale(-t)).Add(expr.Exp(x[1].Scale(-t))).Shift(-math.Exp(-t/2) - math.Exp(-3*t)).Square())
		}
		m.Minimize(sum)
	}), nil)
	assert.InDeltaSlice(t, []float64{0.5, 3}, slices.Sorted(slices.Values(r.X)), 1e-6)
}

func TestAFitFollowsItsParametersAndKeepsItsAnalysis(t *testing.T) {
	d := newDecay(0)
	state := func(offset, weight float64) *expr.Problem {
		return build(t, d.start(), func(m *expr.Model, x []expr.Var) {
			var sum expr.Expr
			shift, first := m.Parameter("shift", offset), m.Parameter("first", weight)
			for i, t := range d.t {
				square := x[0].Mul(expr.Exp(x[1].Scale(-t))).Add(x[2], shift).Shift(-d.y[i]).Square()
				if i == 0 {
					square = square.Div(first.Square())
				}
				sum = sum.Add(square)
			}
			m.Minimize(sum)
		})
	}
	s := newSolver(t, state(0, 1), nil)
	require.NoError(t, s.WarmStart(resolve(t, s).Solution))
	slopes, err := s.Sensitivity(t.Context(), 0)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{0, 0, -1}, slopes.X, 1e-7)
	require.NoError(t, s.SetParameter(0, 5))
	require.NoError(t, s.SetParameter(1, 0.1))
	r := resolve(t, s)
	assert.Zero(t, r.Analyses)
	got, err := s.Covariance(t.Context())
	require.NoError(t, err)
	want, wanted := covariance(t, state(5, 0.1))
	assert.InEpsilonSlice(t, want.X, r.X, 1e-7)
	assert.Equal(t, 37, got.DegreesOfFreedom)
	assertSameCovariance(t, wanted.Matrix, got.Matrix, 1e-6)
}

func TestMistakesInAFitAreNamed(t *testing.T) {
	d := newDecay(0)
	for want, change := range map[string]func(f *model.Funcs){
		"39 weights for 40 residuals":    func(f *model.Funcs) { f.LeastSquares.Weights = d.weights[1:] },
		"weight of residual 0 is -1":     func(f *model.Funcs) { f.LeastSquares.Weights = slices.Repeat([]float64{-1}, 40) },
		"Scale is NaN":                   func(f *model.Funcs) { f.LeastSquares.Loss.Scale = math.NaN() },
		"9 is no kind of loss":           func(f *model.Funcs) { f.LeastSquares.Loss.Kind = 9 },
		"a Func and a positive Count":    func(f *model.Funcs) { f.LeastSquares.Count = 0 },
		"needs no Objective or Gradient": func(f *model.Funcs) { f.Gradient = d.residuals },
		"LeastSquares pattern":           func(f *model.Funcs) { f.LeastSquares.Pattern = model.DensePattern(41, 3) },
	} {
		f := d.funcs(model.Loss{}, true)
		change(&f)
		_, err := arcsearch.Solve(t.Context(), f, nil)
		require.ErrorContains(t, err, want)
	}
	d.y[7] = math.NaN()
	assert.Contains(t, solve(t, d.funcs(model.Loss{}, true), nil).Reason, "residual 7 is NaN")
}

func TestCovarianceSeesThroughARewrittenModel(t *testing.T) {
	d := newDecay(0)
	r, got := covariance(t, d.model(t, model.Loss{}, func(m *expr.Model, x []expr.Var) {
		m.AtMost("", expr.Abs(x[2].Shift(-25)).Add(expr.Abs(x[2].Shift(-25))), 0)
	}))
	want, _ := d.covariance(t, r.X, mat.NewDense(3, 2, []float64{1, 0, 0, 1, 0, 0}))
	assert.InDelta(t, 25, r.X[2], 1e-6)
	assert.InEpsilonSlice(t, []float64{math.Sqrt(want.At(0, 0)), math.Sqrt(want.At(1, 1))}, got.StandardErrors[:2], 1e-5)
	assert.Less(t, got.StandardErrors[2], 1e-4)
}

func TestRobustStandardErrorsMatchTheSpreadOverRepeatedData(t *testing.T) {
	const trials, points = 200, 60
	random := rand.New(rand.NewPCG(2, 9))
	for _, kind := range []model.LossKind{model.Huber, model.Cauchy} {
		var slopes, claimed []float64
		for range trials {
			y := make([]float64, points)
			for i := range y {
				if y[i] = 2*float64(i) + random.NormFloat64(); random.IntN(10) == 0 {
					y[i] += 100 * random.NormFloat64()
				}
			}
			r, c := covariance(t, model.Funcs{Start: []float64{0, 2}, LeastSquares: &model.LeastSquares{
				Count: points, Loss: model.Loss{Kind: kind, Scale: 1.5},
				Func: func(dst, x []float64) error {
					for i := range dst {
						dst[i] = x[0] + x[1]*float64(i) - y[i]
					}
					return nil
				},
			}}, 1)
			slopes, claimed = append(slopes, r.X[1]), append(claimed, c.StandardErrors[0])
		}
		assert.InEpsilon(t, stat.StdDev(slopes, nil), stat.Mean(claimed, nil), 0.15, kind)
	}
}

func TestASparseFitTakesFewCallsAtAnySize(t *testing.T) {
	// A smooth signal is seen through an exponential. The data are those of a constant one.
	for _, n := range []int{30, 3000} {
		pattern := &model.Pattern{}
		for i := range n {
			pattern.Row, pattern.Col = append(pattern.Row, i, n+i, n+i), append(pattern.Col, i, i, max(0, i-1))
		}
		r := solve(t, model.Funcs{Start: make([]float64, n), LeastSquares: &model.LeastSquares{
			Count: 2 * n, Pattern: pattern,
			Func: func(dst, x []float64) error {
				for i, v := range x {
					dst[i], dst[n+i] = math.Exp(v)-2, 10*(v-x[max(0, i-1)])
				}
				return nil
			},
		}}, nil)
		assert.InDeltaSlice(t, slices.Repeat([]float64{math.Ln2}, n), r.X, 1e-6)
		assert.Less(t, r.Evaluations, 150)
	}
}

func TestAFitIsNeverEvaluatedOutsideItsBounds(t *testing.T) {
	d := newDecay(0)
	f := d.funcs(model.Loss{}, false)
	f.Lower, f.Upper = []float64{0, 4e-3, -50}, []float64{200, 1, 50}
	f.LeastSquares.Func = func(dst, x []float64) error {
		for j, v := range x {
			require.True(t, v >= f.Lower[j] && v <= f.Upper[j], x)
		}
		return d.residuals(dst, x)
	}
	assert.InEpsilonSlice(t, []float64{200, 4e-3, 50}, solve(t, f, nil).X, 1e-6)
}
