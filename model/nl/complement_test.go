package nl_test

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
	"github.com/arcnlp/arcnlp/model/nl"
)

func TestComplementarityRowsAreWrittenAndRead(t *testing.T) {
	inf, m := math.Inf(1), expr.NewModel()
	x := []expr.Var{m.Var("a", 1, inf, 2), m.Var("b", -inf, 3, 0), m.Var("c", 0, 1, 0), m.FreeVar("d", 0)}
	m.Complementary("lower", x[0].Shift(2), x[0])
	m.Complementary("upper", x[1].Shift(-5), x[1])
	m.Complementary("both", expr.Exp(x[2]).Shift(-2), x[2])
	m.Complementary("neither", x[3].Sub(x[0]), x[3])
	path := filepath.Join(t.TempDir(), "pairs.nl")
	require.NoError(t, m.Export(path))
	p, err := nl.ReadFile(path)
	require.NoError(t, err)

	l := p.Layout()
	assert.Equal(t, []float64{0, -inf, -inf, 0}, l.RowLower)
	assert.Equal(t, []float64{inf, 0, inf, 0}, l.RowUpper)
	r, err := arcsearch.Solve(t.Context(), p, nil)
	require.NoError(t, err)
	require.Equal(t, arcsearch.Optimal, r.Status)
	require.Len(t, l.Complements, len(x))
	for k, want := range []float64{1, 3, math.Ln2, 1} {
		c := l.Complements[k]
		assert.Equal(t, k, c.Row)
		assert.Equal(t, "abcd"[k:k+1], model.VariableName(p, c.Variable))
		assert.InDelta(t, want, r.X[c.Variable], 1e-6)
	}
}

// TestAPiecewiseTermIsSolvedAtItsBreak minimizes <<1, 2; -2, -1, 3>> x.
func TestAPiecewiseTermIsSolvedAtItsBreak(t *testing.T) {
	p, err := nl.Parse("tariff.nl", []byte("g3 1 1 0\n1 0 1\n0 1\n0 0\n0 1 0\n0 0\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n"+
		"O0 0\no64\n3\nn-2\nn1\nn-1\nn2\nn3\nv0\nb\n3\n"))
	require.NoError(t, err)
	r, err := arcsearch.Solve(t.Context(), p, nil)
	require.NoError(t, err)
	require.Equal(t, arcsearch.Optimal, r.Status)
	assert.InDelta(t, 2, r.X[0], 1e-6)
	assert.InDelta(t, -3, r.Objective, 1e-6)
}
