package ldl_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/james-bowman/sparse"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/arcnlp/arcnlp/ldl"
	"github.com/arcnlp/arcnlp/ordering"
)

func Example() {
	// The saddle matrix [2 0 1; 0 4 1; 1 1 0], by its lower triangle.
	a := ldl.Matrix{N: 3, Row: []int{0, 1, 2, 2}, Col: []int{0, 1, 0, 1}, Value: []float64{2, 4, 1, 1}}
	analysis, err := ldl.Analyse(a, nil)
	if err != nil {
		panic(err)
	}
	factors := ldl.NewFactors(analysis)
	if err := factors.Factorize(context.Background(), a.Value, nil); err != nil {
		panic(err)
	}
	x := []float64{5, 11, 3}
	if err := factors.SolveTo(x, x); err != nil {
		panic(err)
	}
	fmt.Printf("%.3f %+v\n", x, factors.Inertia())
	// Output: [1.000 2.000 3.000] {Positive:2 Negative:1 Zero:0}
}

func add(a *ldl.Matrix, i, j int, v float64) {
	a.Row, a.Col, a.Value = append(a.Row, i), append(a.Col, j), append(a.Value, v)
}

// indefinite has repeated entries from both triangles. Its diagonal is present
// with the given chance, and a chain of pairs keeps it nonsingular.
func indefinite(random *rand.Rand, n, perRow int, diagonal float64) ldl.Matrix {
	a := ldl.Matrix{N: n}
	for i := range n {
		if random.Float64() < diagonal || i == n-1 && i%2 == 0 {
			add(&a, i, i, random.NormFloat64())
		}
		if i%2 == 1 {
			add(&a, i, i-1, 1+random.Float64())
		}
		for range perRow {
			if j := random.IntN(n); j != i {
				add(&a, i, j, random.NormFloat64()*math.Pow(10, -5*random.Float64()*random.Float64()))
			}
		}
	}
	return a
}

// cube is the saddle matrix of controlling Poisson's equation on a grid.
func cube(side int) ldl.Matrix {
	n := side * side * side
	a := ldl.Matrix{N: 3 * n}
	for v := range n {
		add(&a, v, v, 1)
		add(&a, n+v, n+v, 0.01+float64(v%7))
		add(&a, 2*n+v, v, 6)
		add(&a, 2*n+v, n+v, -1)
		for _, stride := range []int{1, side, side * side} {
			if v/stride%side > 0 {
				add(&a, 2*n+v, v-stride, -1)
				add(&a, 2*n+v-stride, v, -1)
			}
		}
	}
	return a
}

func denseOf(a ldl.Matrix) *mat.SymDense {
	d := mat.NewSymDense(a.N, nil)
	for k, v := range a.Value {
		d.SetSym(a.Row[k], a.Col[k], d.At(a.Row[k], a.Col[k])+v)
	}
	return d
}

func denseInertia(t *testing.T, a ldl.Matrix) (inertia ldl.Inertia) {
	var eigen mat.EigenSym
	require.True(t, eigen.Factorize(denseOf(a), false))
	for _, v := range eigen.Values(nil) {
		switch {
		case math.Abs(v) < 1e-11:
			inertia.Zero++
		case v > 0:
			inertia.Positive++
		default:
			inertia.Negative++
		}
	}
	return inertia
}

func times(a ldl.Matrix, x []float64) (b, size []float64) {
	b, size = make([]float64, a.N), make([]float64, a.N)
	for k, v := range a.Value {
		i, j := a.Row[k], a.Col[k]
		b[i], size[i] = b[i]+v*x[j], size[i]+math.Abs(v*x[j])
		if i != j {
			b[j], size[j] = b[j]+v*x[i], size[j]+math.Abs(v*x[i])
		}
	}
	return b, size
}

func factor(t testing.TB, a ldl.Matrix, plan *ldl.AnalysisSettings, settings *ldl.Settings) *ldl.Factors {
	analysis, err := ldl.Analyse(a, plan)
	require.NoError(t, err)
	f := ldl.NewFactors(analysis)
	if err := f.Factorize(t.Context(), a.Value, settings); !errors.Is(err, ldl.ErrSingular) {
		require.NoError(t, err)
	}
	return f
}

// checkSolution solves for a right-hand side made from x, and measures the
// componentwise backward error itself.
func checkSolution(t *testing.T, f *ldl.Factors, a ldl.Matrix, x []float64) {
	b, _ := times(a, x)
	got := make([]float64, a.N)
	singular := f.Inertia().Zero > 0
	require.Equal(t, singular, errors.Is(f.SolveTo(got, b), ldl.ErrSingular))
	reported, err := f.Refine(got, b, 4)
	require.Equal(t, singular, err != nil)
	product, size := times(a, got)
	for i := range b {
		if singular {
			require.InDelta(t, b[i], product[i], 1e-9)
		} else {
			require.LessOrEqual(t, math.Abs(b[i]-product[i]), 1e-14*(size[i]+math.Abs(b[i])), "row %d", i)
			require.Less(t, reported, 1e-13)
		}
	}
}

func normals(random *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

func TestInertiaAndErrorMatchDenseAlgebra(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	delayed := 0
	for trial := range 180 {
		n := 1 + random.IntN(2+trial)
		a := indefinite(random, n, trial%5, []float64{0, 0.5, 1}[trial%3])
		want, x := denseInertia(t, a), normals(random, n)
		if trial%2 == 1 { // a congruence that scales badly
			scale := normals(random, n)
			for i := range scale {
				scale[i] = math.Pow(10, 2*scale[i])
				x[i] /= scale[i]
			}
			for k := range a.Value {
				a.Value[k] *= scale[a.Row[k]] * scale[a.Col[k]]
			}
		}
		plans := []*ldl.AnalysisSettings{nil, {Ordering: ordering.NestedDissection}, {Permutation: random.Perm(n)}}
		f := factor(t, a, plans[trial/3%3], &ldl.Settings{PivotThreshold: []float64{0, 0.01, 0.5, 0}[trial%4]})
		require.Equal(t, want, f.Inertia(), "trial %d", trial)
		checkSolution(t, f, a, x)
		delayed += f.Stats().Delayed
	}
	assert.Positive(t, delayed)
}

func TestSingularMatricesReportTheirDeficiency(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for trial := range 100 {
		// A saddle matrix in which some rows are sums of two others, and one is empty.
		n, m, extra := 8+trial/2, 4+trial/5, 1+trial%4
		a := ldl.Matrix{N: n + m + extra + 1}
		for j := range n {
			add(&a, j, j, (0.5+random.Float64())*float64(1-2*(j%3/2)))
		}
		for i := range m {
			for _, j := range []int{i, random.IntN(n), random.IntN(n)} {
				v := 0.5 + random.Float64()
				add(&a, n+i, j, v)
				if i/2 < extra {
					add(&a, n+m+i/2, j, 0.3*v)
				}
			}
		}
		f := factor(t, a, nil, nil)
		require.Equal(t, denseInertia(t, a), f.Inertia(), "trial %d", trial)
		require.ErrorContains(t, f.Factorize(t.Context(), a.Value, nil), fmt.Sprint(extra+1, " zero pivots"))
		checkSolution(t, f, a, normals(random, a.N))
	}
}

func TestSizesZeroAndOne(t *testing.T) {
	empty := factor(t, ldl.Matrix{}, nil, nil)
	require.NoError(t, empty.SolveTo(nil, nil))
	assert.Equal(t, ldl.Inertia{}, empty.Inertia())
	assert.Equal(t, ldl.Inertia{Zero: 1}, factor(t, ldl.Matrix{N: 1}, nil, nil).Inertia())
	for _, v := range []float64{-4, -1e-300, -1e300} {
		one, x := factor(t, ldl.Matrix{N: 1, Row: []int{0}, Col: []int{0}, Value: []float64{v}}, nil, nil), []float64{2 * v}
		require.NoError(t, one.SolveTo(x, x))
		assert.InDelta(t, 2, x[0], 1e-15)
		assert.Equal(t, ldl.Inertia{Negative: 1}, one.Inertia())
	}
}

func TestExtractedFactorsMultiplyToTheMatrix(t *testing.T) {
	a := indefinite(rand.New(rand.NewPCG(3, 3)), 120, 3, 0.3)
	l, d, permutation, err := factor(t, a, nil, &ldl.Settings{PivotThreshold: 0.1}).Extract()
	require.NoError(t, err)
	var product mat.Dense
	product.Product(l.ToDense(), d.ToDense(), l.ToDense().T())
	want := denseOf(a)
	for i, row := range permutation {
		require.InDelta(t, 1, l.At(i, i), 0)
		for j, col := range permutation {
			require.InDelta(t, want.At(row, col), product.At(i, j), 1e-11)
			require.True(t, j <= i || l.At(i, j) == 0)
			require.True(t, j <= i+1 || d.At(i, j) == 0)
		}
	}
}

func TestGonumAndSparseTypes(t *testing.T) {
	full := []float64{2, 0, 1, 0, 4, 1, 1, 1, 0}
	upper := sparse.NewCOO(3, 3, []int{1, 0, 1, 0, 0}, []int{2, 0, 1, 2, 0}, []float64{1, 1.5, 4, 1, 0.5})
	lower := sparse.NewCSR(3, 3, []int{0, 1, 2, 4}, []int{0, 1, 1, 0}, []float64{2, 4, 1, 1})
	first, err := ldl.FromMatrix(upper)
	require.NoError(t, err)
	f := factor(t, first, nil, nil)
	for _, m := range []mat.Matrix{upper, lower, lower.ToCSC(), mat.NewDense(3, 3, full)} {
		a, err := ldl.FromMatrix(m)
		require.NoError(t, err)
		require.NoError(t, f.FactorizeMatrix(t.Context(), a, nil))
		var x mat.VecDense
		require.NoError(t, f.SolveVecTo(&x, mat.NewVecDense(3, []float64{5, 11, 3})))
		assert.InDeltaSlice(t, []float64{1, 2, 3}, x.RawVector().Data, 1e-14)
		many := mat.NewDense(3, 3, slices.Clone(full))
		require.NoError(t, f.SolveMatrixTo(many, many))
		assert.True(t, mat.EqualApprox(many, mat.NewDiagDense(3, []float64{1, 1, 1}), 1e-14))
	}
	_, err = ldl.FromMatrix(mat.NewDense(2, 2, []float64{1, 2, 3, 4}))
	require.ErrorContains(t, err, "not symmetric")
}

func TestErrorsNameTheCauseAndLeaveTheFactorsUsable(t *testing.T) {
	a := ldl.Matrix{N: 3, Row: []int{0, 1, 2, 2, 2}, Col: []int{0, 1, 0, 1, 1}, Value: []float64{2, 4, 1, 1, 0}}
	f, ctx, x := factor(t, a, nil, nil), t.Context(), make([]float64, 3)
	ended, cancel := context.WithCancel(ctx)
	cancel()
	analyse := func(a ldl.Matrix, s *ldl.AnalysisSettings) error { _, err := ldl.Analyse(a, s); return err }
	for want, fail := range map[string]func() error{
		"entry 2 at (2, 0) is NaN": func() error { return f.Factorize(ctx, []float64{1, 1, math.NaN(), 1, 1}, nil) },
		"(2, 1) add up to +Inf":    func() error { return f.Factorize(ctx, []float64{1, 1, 1, 1e308, 1e308}, nil) },
		"1 values for 5 entries":   func() error { return f.Factorize(ctx, []float64{1}, nil) },
		"PivotThreshold":           func() error { return f.Factorize(ctx, a.Value, &ldl.Settings{PivotThreshold: 2}) },
		"memory limit":             func() error { return f.Factorize(ctx, a.Value, &ldl.Settings{MemoryLimit: 8}) },
		"canceled":                 func() error { return f.Factorize(ended, a.Value, nil) },
		"(1, 0) is not in the": func() error {
			return f.FactorizeMatrix(ctx, ldl.Matrix{N: 3, Row: []int{1}, Col: []int{0}, Value: []float64{1}}, nil)
		},
		"entry 1 of the right-hand": func() error { return f.SolveTo(x, []float64{0, math.Inf(1), 0}) },
		"has order 3":               func() error { return f.SolveTo(x, x[:2]) },
		"destination is 2×1":        func() error { return f.SolveVecTo(mat.NewVecDense(2, nil), mat.NewVecDense(3, nil)) },
		"no analysis":               func() error { return new(ldl.Factors).Factorize(ctx, nil, nil) },
		"no matrix":                 func() error { return new(ldl.Factors).SolveTo(nil, nil) },
		"entry 0 at (5, 0)":         func() error { return analyse(ldl.Matrix{N: 3, Row: []int{5}, Col: []int{0}}, nil) },
		"entry 2 of the perm":       func() error { return analyse(a, &ldl.AnalysisSettings{Permutation: []int{0, 1, 1}}) },
	} {
		require.ErrorContains(t, fail(), want)
		require.NoError(t, f.Factorize(ctx, a.Value, nil), want)
		checkSolution(t, f, a, []float64{1, 2, 3})
	}
}

func TestThreadsAndSharingChangeNoBit(t *testing.T) {
	a := cube(12)
	analysis, err := ldl.Analyse(a, nil)
	require.NoError(t, err)
	b := normals(rand.New(rand.NewPCG(4, 4)), a.N)
	results := make([][]float64, 4)
	var group sync.WaitGroup
	for k := range results {
		group.Go(func() {
			f := ldl.NewFactors(analysis)
			results[k] = slices.Clone(b)
			assert.NoError(t, f.Factorize(t.Context(), a.Value, &ldl.Settings{Threads: k + 1, PivotThreshold: 0.4}))
			assert.NoError(t, f.SolveTo(results[k], results[k]))
		})
	}
	group.Wait()
	product, _ := times(a, results[0])
	assert.InDeltaSlice(t, b, product, 1e-9)
	for _, x := range results[1:] {
		assert.Equal(t, results[0], x)
	}
}

// countdown ends after it has been asked a number of times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationReachesInsideOneLargeFront(t *testing.T) {
	a := indefinite(rand.New(rand.NewPCG(5, 5)), 200, 200, 1)
	err := factor(t, a, nil, nil).Factorize(&countdown{t.Context(), 3}, a.Value, &ldl.Settings{Threads: 1})
	require.ErrorIs(t, err, context.Canceled)
}

func TestRefactoringAndSolvingAllocateNothing(t *testing.T) {
	a, settings := indefinite(rand.New(rand.NewPCG(6, 6)), 1500, 2, 0.3), &ldl.Settings{Threads: 2, PivotThreshold: 0.3}
	f, b, x := factor(t, a, nil, settings), normals(rand.New(rand.NewPCG(7, 7)), a.N), make([]float64, a.N)
	require.Positive(t, f.Stats().Delayed)
	ctx := t.Context()
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		if f.Factorize(ctx, a.Value, settings) != nil || f.SolveTo(x, b) != nil {
			t.Fail()
		}
	}))
}

// BenchmarkThreads times a 3-D grid of order 24,000 on one thread and on two in turn.
func BenchmarkThreads(b *testing.B) {
	a := cube(20)
	settings := []*ldl.Settings{{Threads: 1}, {Threads: 2}}
	factors := []*ldl.Factors{factor(b, a, nil, settings[0]), factor(b, a, nil, settings[1])}
	best := []float64{math.Inf(1), math.Inf(1)}
	for b.Loop() {
		for k, f := range factors {
			began := time.Now()
			require.NoError(b, f.Factorize(b.Context(), a.Value, settings[k]))
			best[k] = min(best[k], time.Since(began).Seconds())
		}
	}
	b.ReportMetric(factors[0].Stats().Flops/best[0]/1e9, "GFLOP/s")
	b.ReportMetric(best[0]/best[1], "speedup")
}

func TestGrowthDoesNotHideZeroPivots(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 8))
	for trial := range 1500 {
		// B·S·Bᵀ for a sparse integer B with too few columns, and signs S.
		n := 3 + random.IntN(12)
		a := ldl.Matrix{N: n}
		for range n - 1 - random.IntN(2) {
			rows, sign := random.Perm(n)[:3], float64(1-2*random.IntN(2))
			b := []float64{float64(1 + random.IntN(9)), float64(random.IntN(19) - 9), float64(random.IntN(19) - 9)}
			for p, i := range rows {
				for q, j := range rows[:p+1] {
					add(&a, i, j, sign*b[p]*b[q])
				}
			}
		}
		assert.Equal(t, denseInertia(t, a), factor(t, a, nil, nil).Inertia(), "trial %d", trial)
	}
}

func TestSeveralRightHandSidesGiveTheSolutionsOfEach(t *testing.T) {
	random := rand.New(rand.NewPCG(12, 12))
	a := indefinite(random, 300, 3, 0.3)
	f := factor(t, a, nil, &ldl.Settings{PivotThreshold: 0.1})
	for count := range 10 {
		var each, want [][]float64
		for k := range count {
			each, want = append(each, normals(random, a.N)), append(want, make([]float64, a.N))
			require.NoError(t, f.SolveTo(want[k], each[k]))
		}
		var many mat.Dense
		if count > 0 {
			require.NoError(t, f.SolveMatrixTo(&many, mat.NewDense(count, a.N, slices.Concat(each...)).T()))
		}
		require.NoError(t, f.SolveEachTo(each, each))
		for k := range count {
			require.InDeltaSlice(t, want[k], each[k], 1e-8)
			require.Equal(t, each[k], mat.Col(nil, k, &many))
		}
	}
	require.ErrorContains(t, f.SolveEachTo(nil, make([][]float64, 1)), "0 solutions for 1")
	require.ErrorContains(t, f.SolveEachTo(make([][]float64, 1), make([][]float64, 1)), "in vector 0")
}
