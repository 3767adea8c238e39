package ldl_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/ldl"
)

// Large fronts share their strips among threads, and a long solve its backward sweep.
func TestThreadsChangeNoBitOfLargeFrontsAndLongSolves(t *testing.T) {
	random := rand.New(rand.NewPCG(15, 15))
	for _, a := range []ldl.Matrix{indefinite(random, 1800, 4, 0.5), transport(random, 550)} {
		analysis, err := ldl.Analyse(a, nil)
		require.NoError(t, err)
		b := normals(random, a.N)
		var results [][]float64
		for _, threads := range []int{1, 3} {
			f, x := ldl.NewFactors(analysis), slices.Clone(b)
			require.NoError(t, f.Factorize(t.Context(), a.Value, &ldl.Settings{Threads: threads}))
			require.NoError(t, f.SolveTo(x, x))
			backwardError, err := f.Refine(slices.Clone(x), b, 0)
			require.NoError(t, err)
			assert.Less(t, backwardError, 1e-8)
			results = append(results, x)
		}
		assert.True(t, slices.Equal(results[0], results[1]), "order %d", a.N)
	}
}
