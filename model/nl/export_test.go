package nl_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
	"github.com/arcnlp/arcnlp/model/nl"
)

// assertSameProblem compares two problems' bounds and functions, matching the variables by name.
func assertSameProblem(t *testing.T, want, got model.Problem) {
	t.Helper()
	a, b := want.Layout(), got.Layout()
	require.Len(t, b.Start, len(a.Start))
	assert.Equal(t, a.Maximize, b.Maximize)
	assert.True(t, slices.Equal(a.RowLower, b.RowLower) && slices.Equal(a.RowUpper, b.RowUpper))
	places := map[string]int{}
	for k := range b.Start {
		places[model.VariableName(got, k)] = k
	}
	integer := func(p model.Problem, j int) bool { return slices.Contains(p.(model.Discrete).IntegerVariables(), j) }
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		x, y := make([]float64, len(a.Start)), make([]float64, len(a.Start))
		for j := range x {
			k, found := places[model.VariableName(want, j)]
			require.True(t, found)
			require.Equal(t, []any{a.Lower[j], a.Upper[j], a.Start[j], integer(want, j)}, []any{b.Lower[k], b.Upper[k], b.Start[k], integer(got, k)})
			x[j] = 2*random.Float64() - 1
			y[k] = x[j]
		}
		values := func(p model.Problem, x []float64) []float64 {
			rows := make([]float64, len(a.RowLower))
			objective, err := p.NewEvaluator().Values(rows, x)
			require.NoError(t, err)
			return append(rows, objective)
		}
		require.InDeltaSlice(t, values(want, x), values(got, y), 1e-10)
	}
}

// roundTrip exports a model, checks what is read back, and returns that and the file.
func roundTrip(t *testing.T, m *expr.Model) (*nl.Problem, string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model.nl")
	require.NoError(t, m.Export(path))
	want, err := m.Compile()
	require.NoError(t, err)
	got, err := nl.ReadFile(path)
	require.NoError(t, err)
	assertSameProblem(t, want, got)
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return got, string(text)
}

func TestRandomModelsSurviveExport(t *testing.T) {
	for seed := range uint64(60) {
		random, m := rand.New(rand.NewPCG(seed, 3)), expr.NewModel()
		pool := []expr.Expr{m.Parameter("p", 0.7).Expr, expr.Of(expr.Const(-0.3))}
		for j := range 6 {
			add := m.Var
			if seed%3 == 1 && random.IntN(2) == 0 || seed%3 == 2 && j > 3 {
				add = m.IntegerVar
			}
			pool = append(pool, add(fmt.Sprint("v", j), []float64{math.Inf(-1), -2, 3}[j%3], []float64{3, math.Inf(1)}[j%2], float64(j)).Expr)
		}
		pick := func() expr.Expr { return pool[random.IntN(len(pool))] }
		for range 14 {
			a, b := pick(), pick()
			positive := a.Square().Shift(1.5)
			choices := []expr.Expr{
				a.Add(b), a.Sub(b, pick()), a.Neg(), a.Scale(0.5).Div(expr.Const(3)), a.Mul(expr.Tanh(b)), b.Div(positive), expr.Sin(a), expr.Cos(a),
				expr.Pow(positive, expr.Logistic(b).Neg()), expr.Log(positive), expr.Sqrt(positive), expr.Atan2(b, positive), expr.Max(a, b), expr.Min(a, expr.Abs(b)),
			}
			pool = append(pool, choices[random.IntN(len(choices))])
		}
		m.Equal("equal", pick(), 1)
		m.Between("", -1, pick(), 2)
		m.AtLeast("a name with spaces", pick(), 0)
		m.AtMost("most", pick(), 0)
		if m.Minimize(pick()); seed%2 == 0 {
			m.Maximize(pick())
		}
		got, _ := roundTrip(t, m)
		assert.Equal(t, []string{"c[1]", "a name with spaces"}, []string{got.RowName(1), got.RowName(2)})
		for j := 0; j < 6 && seed%3 != 1; j++ {
			assert.Equal(t, fmt.Sprint("v", j), got.VariableName(j))
		}
	}
}

// Other readers rely on what ours does not: the header's counts, and every variable in J.
func TestAnExportStatesItsStructure(t *testing.T) {
	m := expr.NewModel()
	on, x, y, z := m.BinaryVar("on"), m.FreeVar("x", 0), m.FreeVar("y", 1), m.IntegerVar("z", 0, 9, 0)
	m.AtMost("curved", x.Square().Add(on.Scale(2)), 4)
	m.Equal("straight", y.Add(x).Mul(m.Parameter("p", 3)), 1)
	m.Minimize(x.Mul(z))
	got, text := roundTrip(t, m)
	var lines []string
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		lines = append(lines, strings.TrimSpace(line))
	}
	assert.Equal(t, "g3 1 1 0|4 2 1 0 1|1 1 0 0 0 0|0 0|1 2 1|0 0 0 1|0 1 0 0 1|4 2|9 2|0 0 0 0 0|"+
		"C0|o5|v0|n2|C1|n0|O0 0|o2|v0|v1|x2|2 1|3 0.5|r|1 4|4 1|b|3|0 0 9|3|0 0 1|k3|2|2|3|"+
		"J0 2|0 0|3 2|J1 2|0 3|2 3|G0 2|0 0|1 0", strings.Join(lines, "|"))
	assert.Equal(t, "z", got.VariableName(1))
}

func TestAnExportKeepsWhatIsShared(t *testing.T) {
	m := expr.NewModel()
	x := m.FreeVars("x", 2, 0)
	shared, deep, long := x[0].Expr, x[1].Expr, expr.Expr{}
	for k := range 5000 {
		shared, deep, long = expr.Sin(shared).Add(shared).Scale(0.4), expr.Cos(deep), long.Sub(expr.Sin(x[k%2]).Scale(1e-3))
	}
	m.Minimize(shared.Add(deep, expr.Tanh(long)))
	_, text := roundTrip(t, m)
	assert.Less(t, len(text), 500_000)
	assert.NotContains(t, text, strings.Repeat("o46\n", 250), "readers recurse")
}

func TestAFailedExportChangesNothing(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "model.nl")
	require.NoError(t, os.WriteFile(path, []byte("old"), 0o600))
	require.NoError(t, os.Mkdir(filepath.Join(folder, "model.col"), 0o700))
	for want, spoil := range map[string]func(*expr.Model, expr.Var){
		"model.col: it is a folder":    func(*expr.Model, expr.Var) {},
		`row "two\nlines"`:             func(m *expr.Model, x expr.Var) { m.Equal("two\nlines", x, 0) },
		"coefficient of row huge":      func(m *expr.Model, x expr.Var) { m.Equal("huge", x.Scale(1e200).Scale(1e200), 0) },
		"row never has the bounds":     func(m *expr.Model, x expr.Var) { m.AtLeast("never", x, math.Inf(1)) },
		"objective: a constant is NaN": func(m *expr.Model, x expr.Var) { m.Minimize(x.Shift(math.NaN())) },
	} {
		m := expr.NewModel()
		spoil(m, m.FreeVar("x", 0))
		require.ErrorContains(t, m.Export(path), want)
	}
	require.ErrorContains(t, expr.NewModel().Export(path), "no variables")
	require.ErrorContains(t, expr.NewModel().Export(filepath.Join(folder, "model.row")), "must end in .nl")
	require.ErrorContains(t, nl.Export(t.Context(), path, path, nil), "own file")
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "old", string(content))
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Len(t, entries, 2)
}

func TestAFileSurvivesExport(t *testing.T) {
	rows := []string{
		"o35 o21 o22 v0 v1 o34 o24 v0 n1 o43 o1 v1 v0 n3", // a logarithm that only its branch guards
		"o2 o28 v0 n0 v1", "o35 v0 v1 n2", "o80 v0 n1.5", "o79 o2 n900 v0", "o4 v0 n0.3", "o57 v0 n1", "o13 v1",
		"o64 2 n-1 n0.2 n3 v0", "o11 3 v0 v1 n0.1",
	}
	var text strings.Builder
	fmt.Fprintf(&text, "g3 1 1 0\n2 %d 2\n0 0\n0 0\n2 2 2\n0 0\n0 0 1 0 0\n0 0\n0 0\n0 0 0 0 0\nS4 1 scaling_factor\n1 0.5\nS2 1 tag\n1 7\n", len(rows))
	for i, row := range rows {
		fmt.Fprintf(&text, "C%d\n%s\n", i, strings.ReplaceAll(row, " ", "\n"))
	}
	fmt.Fprintf(&text, "O0 0\nv0\nO1 1\no41\nv1\nd1\n2 -4\nr\n%sb\n3\n3\n", strings.Repeat("3\n", len(rows)))
	from, to := filepath.Join(t.TempDir(), "from.nl"), filepath.Join(t.TempDir(), "to.nl")
	require.NoError(t, os.WriteFile(from, []byte(text.String()), 0o600))
	require.NoError(t, nl.Export(t.Context(), from, to, &nl.Settings{Objective: 1}))

	want, err := nl.Read(t.Context(), from, &nl.Settings{Objective: 1})
	require.NoError(t, err)
	got, err := nl.Read(t.Context(), to, nil)
	require.NoError(t, err)
	assertSameProblem(t, want, got)
	assert.Equal(t, []int{1}, got.IntegerVariables())
	assert.Equal(t, want.WarmStart(), got.WarmStart())
	assert.Equal(t, []float64{0, 0.5}, got.Suffix(nl.OfVariables, "scaling_factor"))
	assert.Equal(t, []float64{7}, got.Suffix(nl.OfObjectives, "tag"))
}

func TestImportedCallsAreExportedWithoutTheirLibrary(t *testing.T) {
	const call = "f0 3\nv0\nh3:a b\nn2\n"
	from, to := filepath.Join(t.TempDir(), "from.nl"), filepath.Join(t.TempDir(), "to.nl")
	require.NoError(t, os.WriteFile(from, []byte("g3 1 1 0\n1 0 1\n0 1\n0 0\n0 1 0\n0 1\n0 0\n0 0\n0 0\n0 0 0\nF0 1 3 steam\nO0 0\n"+call+"b\n3\n"), 0o600))
	require.NoError(t, nl.Export(t.Context(), from, to, nil))
	text, err := os.ReadFile(to)
	require.NoError(t, err)
	assert.Contains(t, string(text), "F0 1 -1 steam\nO0 0\n"+call)
}

func TestConditionsAndHingesAreExportedAndTablesNamed(t *testing.T) {
	m := expr.NewModel()
	x := m.FreeVars("x", 2, 0)
	root := expr.Sqrt(x[0])
	m.Minimize(expr.If(expr.Greater(x[0], expr.Const(0)).And(expr.Less(x[1], x[0]).Not()), root.Mul(root, root), expr.Norm2(x...)))
	m.AtMost("tariff", expr.PiecewiseLinear(x[1], []float64{-1, 0, 0.5, 1}, []float64{2, 0, 1, 0}), 3)
	_, text := roundTrip(t, m)
	assert.Equal(t, 3, strings.Count(text, "o39\nv0\n"), "a defined variable would be computed where its branch is not taken")

	m.AtLeast("lift", expr.NewSpline("polar", []float64{0, 1, 2, 3}, []float64{0, 1, 4, 9}).Of(x[0]), 0)
	require.ErrorContains(t, m.Export(filepath.Join(t.TempDir(), "model.nl")), "row lift uses polar")
}
