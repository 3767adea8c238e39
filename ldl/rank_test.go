package ldl_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/ldl"
)

// saddle has n variables, some without curvature, m independent rows, and extra rows that are
// sums of two of those.
func saddle(random *rand.Rand, n, m, extra int) ldl.Matrix {
	a := ldl.Matrix{N: n + m + extra}
	for j := range n {
		if j >= m || random.IntN(2) == 0 {
			add(&a, j, j, (0.5+random.Float64())*float64(1-2*random.IntN(2)))
		}
		if k := random.IntN(n); random.IntN(3) == 0 {
			add(&a, j, k, random.NormFloat64())
		}
	}
	for i := range m {
		for _, j := range []int{i, random.IntN(n), random.IntN(n)} {
			v := float64(1+random.IntN(64)) / 32
			add(&a, n+i, j, v)
			if i/2 < extra {
				add(&a, n+m+i/2, j, v)
			}
		}
	}
	return a
}

func rescaled(random *rand.Rand, a ldl.Matrix, spread float64) ldl.Matrix {
	scale := make([]float64, a.N)
	for i := range scale {
		scale[i] = math.Exp2(math.Round(spread * (2*random.Float64() - 1)))
	}
	a.Value = slices.Clone(a.Value)
	for k := range a.Value {
		a.Value[k] *= scale[a.Row[k]] * scale[a.Col[k]]
	}
	return a
}

func TestATinyEntryThatCarriesTheDeterminantIsNoZero(t *testing.T) {
	a := ldl.Matrix{N: 3, Row: []int{1, 2, 2}, Col: []int{1, 0, 1}, Value: []float64{2e-18, 1, 1}}
	f := factor(t, a, nil, nil)
	assert.Equal(t, ldl.Inertia{Positive: 2, Negative: 1}, f.Inertia())
	x := []float64{0, 2e-18, 0}
	require.NoError(t, f.SolveTo(x, x))
	assert.InDeltaSlice(t, []float64{-1, 1, 0}, x, 1e-15)
	assert.Equal(t, 1, factor(t, a, nil, &ldl.Settings{TrustPivots: true}).Inertia().Zero)
}

func TestRescalingKeepsTheInertia(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 9))
	for trial := range 800 {
		n := 2 + random.IntN(40)
		m := 1 + random.IntN(n)
		a := saddle(random, n, m, trial%2*min(m/2, 1+trial%3))
		if trial%8 >= 6 {
			a = indefinite(random, n, trial%3, 0.3)
		}
		scaled := rescaled(random, a, []float64{0, 40, 150, 40}[trial/2%4])
		require.Equal(t, denseInertia(t, a), factor(t, scaled, nil, nil).Inertia(), "trial %d", trial)
	}
}

// arrow has n variables with the given diagonal, and rows that each hold them all.
func arrow(n int, diagonal float64, rows ...func(j int) float64) ldl.Matrix {
	a := ldl.Matrix{N: n + len(rows)}
	for j := range n {
		add(&a, j, j, diagonal)
		for i, row := range rows {
			add(&a, n+i, j, row(j))
		}
	}
	return a
}

func TestFlatVariablesOfADenseRowMakeNoDenseFront(t *testing.T) {
	const n = 20000
	random, ramp := rand.New(rand.NewPCG(10, 10)), func(j int) float64 { return 1 + float64(j%7) }
	for diagonal, want := range map[float64]ldl.Inertia{0: {Positive: 1, Negative: 1, Zero: n - 1}, 1e-13: {Positive: n, Negative: 1}} {
		a := arrow(n, diagonal, ramp)
		f := factor(t, a, nil, &ldl.Settings{MemoryLimit: 20 << 20})
		assert.Equal(t, want, f.Inertia())
		assert.Less(t, f.Stats().Fill, int64(5*n))
		checkSolution(t, f, a, normals(random, a.N))
	}
}

func TestDroppedRowsComeBackWhenTheyMatter(t *testing.T) {
	// Only the middle variable tells the two rows apart, so the matching may pick a singular pair.
	const n = 800
	a := arrow(n, 0, func(int) float64 { return 1 }, func(j int) float64 { return 1 + 0.25*float64(max(0, 1-(j-n/2)*(j-n/2))) })
	assert.Equal(t, ldl.Inertia{Positive: 2, Negative: 2, Zero: n - 2}, factor(t, a, nil, nil).Inertia())

	l, d, _, err := factor(t, arrow(n, 0, func(int) float64 { return 1 }), nil, nil).Extract()
	require.NoError(t, err)
	assert.Equal(t, []int{n + 1 + n - 1, 2}, []int{l.NNZ(), d.NNZ()})
}

func TestManySingularBlocksAreAllCounted(t *testing.T) {
	// Rounding leaves a small pivot in many of these Laplacians of weighted triangles.
	const blocks = 20000
	random, a := rand.New(rand.NewPCG(11, 11)), ldl.Matrix{N: 3 * blocks}
	for first := 0; first < a.N; first += 3 {
		for k, weight := range []float64{float64(100 + random.IntN(900)), 1, float64(1 + random.IntN(9))} {
			i, j := first+k, first+(k+1)%3
			add(&a, i, i, weight)
			add(&a, j, j, weight)
			add(&a, i, j, -weight)
		}
	}
	for _, settings := range []*ldl.Settings{nil, {ZeroPivot: 1e-15}} {
		assert.Equal(t, ldl.Inertia{Positive: 2 * blocks, Zero: blocks}, factor(t, a, nil, settings).Inertia())
	}
}

func TestALongChainOfDependentRowsKeepsItsRank(t *testing.T) {
	// A matching can use the dependent rows, and then its scales drift along the chain.
	const n = 6800
	random, a := rand.New(rand.NewPCG(17, 17)), ldl.Matrix{N: n}
	for j := range n {
		add(&a, j, j, 0.5+random.Float64())
	}
	for j := 0; j+3 < n; j, a.N = j+2, a.N+3 {
		for k, v := range []float64{0.5 + random.Float64(), 0.5 + random.Float64(), random.NormFloat64() / 4, random.NormFloat64()} {
			row := (k + 1) / 2 % 2
			add(&a, a.N+row, j+k, v)
			add(&a, a.N+2, j+k, v*[]float64{0.25, 0.5}[row])
		}
	}
	assert.Equal(t, ldl.Inertia{Positive: n, Negative: n - 2, Zero: n/2 - 1}, factor(t, a, nil, nil).Inertia())
}
