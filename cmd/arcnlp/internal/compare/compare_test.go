package compare

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model"
)

func TestRatiosAndMeans(t *testing.T) {
	solved := func(iterations int) Outcome { return Outcome{Solved: true, Iterations: iterations} }
	table := Table{Methods: make([]arcsearch.Method, 2), Outcomes: [][]Outcome{{solved(8), solved(2)}, {solved(2), solved(8)}, {{Iterations: 1}, solved(50)}, {{}, {}}}}
	assert.Equal(t, [][]float64{{1, 4}, {1, 1, 4}}, table.Ratios(Iterations))
	means, problems := table.Means(Iterations)
	assert.InDeltaSlice(t, []float64{4, 4}, means, 1e-12)
	assert.Equal(t, 2, problems)
}

func TestRunSurvivesFailures(t *testing.T) {
	with := func(objective func([]float64) (float64, error)) func() (model.Problem, error) {
		return func() (model.Problem, error) { return model.Funcs{Start: []float64{1}, Objective: objective}, nil }
	}
	var seen []string
	table := Run(t.Context(), []Source{
		{"unreadable", func() (model.Problem, error) { return nil, errors.New("no such file") }},
		{"panicking", with(func([]float64) (float64, error) { panic("broken") })},
		{"fine", with(func(x []float64) (float64, error) { return x[0] * x[0], nil })},
	}, []arcsearch.Method{arcsearch.Arc}, arcsearch.Settings{}, func(_ int, problem string, _ arcsearch.Method) { seen = append(seen, problem) })
	assert.Equal(t, table.Problems, seen)
	assert.Equal(t, []string{"no such file", "broken", "optimal"}, []string{table.Outcomes[0][0].Note, table.Outcomes[1][0].Note, table.Outcomes[2][0].Status})
}
