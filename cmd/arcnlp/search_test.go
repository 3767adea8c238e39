package main

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/model/expr"
)

// lattice writes a model whose best point, (2, 1), is not the nearest to its relaxation's.
func lattice(t *testing.T, path string, radius float64) {
	m := expr.NewModel()
	z := m.IntegerVars("z", 2, -9, 9, 0)
	m.Maximize(expr.Linear([]float64{3, 2}, z))
	m.AtMost("disc", z[0].Shift(-0.5).Square().Add(z[1].Shift(-0.4).Square()), radius*radius)
	require.NoError(t, m.Export(path))
}

func TestIntegersAreRelaxedUnlessAsked(t *testing.T) {
	inFolder(t, nil)
	lattice(t, "p.nl", 2.1)
	assert.Contains(t, run(t, "p.nl").stderr, "integers=branch")
	assert.NotContains(t, runJSON(t, "p.nl"), "branch")

	fields := runJSON(t, "p.nl", "integers=branch", "mip_gap=0")
	assert.Equal(t, []any{"optimal", []any{2.0, 1.0}, nil}, []any{fields["status"], fields["x"], fields["notes"]})
	assert.InDelta(t, 8, fields["branch"].(map[string]any)["bound"], 1e-6)
	assert.InDelta(t, -3, runJSON(t, "p.nl", "integers=branch", "obj_scaling_factor=-1")["objective"], 2.5)

	out := run(t, "p", "-AMPL", "integers=branch")
	assert.Regexp(t, `(?s)nodes +open +best.*Bound\.*: 8.*a proof only if the model is convex`, out.stdout)
	assert.Regexp(t, `(?s)\d+ nodes.*\n2\n1\nobjno 0 0\n`, read(t, "p.sol"))

	fields = runJSON(t, "p.nl", "integers=branch", "max_nodes=1")
	assert.Equal(t, []any{"iteration_limit", "node_limit"}, []any{fields["status"], fields["branch"].(map[string]any)["status"]})
	for _, word := range []string{"multistart=2", "--plot=p.svg", "method=paper-arc"} {
		assert.Equal(t, 2, run(t, "p.nl", "integers=branch", word).code, word)
	}
}

func TestNoIntegerPoint(t *testing.T) {
	inFolder(t, nil)
	lattice(t, "p.nl", 0.5)
	out := run(t, "p.nl", "integers=branch", "-s", "--print", "--save", "p.csv")
	assert.Equal(t, exitUnsolved, out.code, out.stderr)
	assert.Regexp(t, `Integer point\.*: none found`, out.stdout)
	assert.Contains(t, read(t, "p.sol"), "objno 0 200")
	assert.Nil(t, runJSON(t, "p.nl", "integers=branch")["objective"])
}

func TestMultistart(t *testing.T) {
	inFolder(t, nil)
	m := expr.NewModel()
	x := m.Var("x", -2, 2, 1)
	m.Minimize(x.Square().Shift(-1).Square().Add(x.Scale(0.1)))
	require.NoError(t, m.Export("p.nl"))
	assert.Positive(t, runJSON(t, "p.nl")["objective"])
	fields := runJSON(t, "p.nl", "multistart=12", "seed=3")
	assert.Negative(t, fields["objective"])
	assert.Len(t, fields["multistart"].(map[string]any)["solutions"], 2)
	assert.Regexp(t, `(?s)12 of 12 made.*Local solution 1\.*: objective -0\.1`, run(t, "p.nl", "multistart=12").stdout)
}

func TestExport(t *testing.T) {
	samples, err := filepath.Abs("../../testdata")
	require.NoError(t, err)
	inFolder(t, nil)
	for _, name := range []string{"case4.m", "oscillator.nl"} {
		path := filepath.Join(samples, name)
		require.Equal(t, outcome{}, run(t, path, "--export", "out.nl"))
		want, got := runJSON(t, path), runJSON(t, "out.nl")
		assert.InEpsilon(t, want["objective"], got["objective"], 1e-8)
		assert.Equal(t, want["variable_names"], got["variable_names"])
		assert.Equal(t, want["row_names"], got["row_names"])
	}
	assert.Contains(t, run(t, "out.nl", "--export", "out.nl").stderr, "own file")
	assert.Contains(t, run(t, "out.nl", "--export", "next.nl", "--json").stderr, "does not solve")
}
