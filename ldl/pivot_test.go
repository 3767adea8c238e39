package ldl_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/arcnlp/arcnlp/ldl"
)

func identity(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

func TestADefiniteTwoByTwoPivotCountsTwice(t *testing.T) {
	// Row 0 is too small beside row 1 to be a pivot alone, and the two make a definite block.
	// The other rows only make the front large.
	for _, n := range []int{2, 3, 40} {
		for _, sign := range []float64{-1, 1} {
			a := ldl.Matrix{N: n}
			add(&a, 0, 0, sign*1.5e-4)
			add(&a, 1, 0, 0.007)
			add(&a, 1, 1, sign)
			for i := 2; i < n; i++ {
				for j := range i {
					add(&a, i, j, 0)
				}
				add(&a, i, i, 1)
			}
			f := factor(t, a, &ldl.AnalysisSettings{Permutation: identity(n)}, &ldl.Settings{PivotThreshold: 0.5})
			_, d, _, _ := f.Extract()
			assert.Equal(t, n+2, d.NNZ(), "there is one 2×2 pivot")
			assert.Equal(t, denseInertia(t, a), f.Inertia(), "order %d, sign %v", n, sign)
			checkSolution(t, f, a, normals(rand.New(rand.NewPCG(1, 1)), n))
		}
	}
}
