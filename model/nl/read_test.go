package nl_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/internal/testproblem"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/nl"
)

func decode(t *testing.T, text string, settings nl.Settings) *nl.Problem {
	p, err := nl.Decode(t.Context(), "a.nl", []byte(text), &settings)
	require.NoError(t, err)
	return p
}

// longSum is Σ k·x₀/8 for k up to count, in many times the bytes that are held at once.
func longSum(count int) string {
	var terms strings.Builder
	for k := range count {
		fmt.Fprintf(&terms, " o2 n%v v0", float64(k+1)/8)
	}
	return testproblem.NL{Bounds: []string{"3"}, Start: []float64{16}, Objective: fmt.Sprint("o54 ", count, terms.String())}.String()
}

func TestALongFileReadsAlikeWhereverItsBlocksEnd(t *testing.T) {
	const count = 10_000
	text := longSum(count)
	lines := strings.Count(text, "\n")
	for _, ending := range []string{"\n", "\r\n", "\r", "\t# a note\n"} {
		for _, padding := range []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 200_000} {
			variant := strings.Replace(strings.ReplaceAll(text, "\n", ending), "O0 0", "O0 0"+strings.Repeat(" ", padding), 1)
			assert.Equal(t, []float64{count * (count + 1)}, evaluate(t, parse(t, variant)))
			_, err := nl.Parse("a.nl", []byte(variant+"?"))
			require.ErrorContains(t, err, fmt.Sprintf("a.nl:%d: expected the letter", lines+1))
		}
	}
}

func TestReadingEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := nl.Decode(ctx, "a.nl", []byte(sampleText()), nil)
	require.ErrorIs(t, err, context.Canceled)
}

func TestSettingsChooseTheObjectiveTheInfinitiesAndParameters(t *testing.T) {
	second := decode(t, sampleText(), nl.Settings{Objective: 1, UpperInfinity: 1e30, LowerInfinity: -0.5})
	assert.InDelta(t, 0.5, evaluate(t, second)[2], 0)
	assert.False(t, second.Layout().Maximize)
	assert.Equal(t, [][]float64{{math.Inf(-1), 7}, {1e20, 7}}, [][]float64{second.Layout().RowLower, second.Layout().RowUpper})
	assert.Zero(t, evaluate(t, decode(t, sampleText(), nl.Settings{Objective: -1}))[2])
	_, err := nl.Decode(t.Context(), "a.nl", []byte(sampleText()), &nl.Settings{Objective: 2})
	require.ErrorContains(t, err, "but the file has 2")

	marked := decode(t, sampleText()+"S1 1 moves\n1 4\n", nl.Settings{ParameterSuffix: "moves"})
	assert.Equal(t, []float64{0, 4}, marked.Suffix(nl.OfRows, "moves"))
	assert.Nil(t, marked.Suffix(nl.OfVariables, "moves"))
	evaluator, rows := marked.NewEvaluator(), make([]float64, 2)
	evaluator.(model.Parametric).SetParameter(0, 7)
	_, err = evaluator.Values(rows, marked.Layout().Start)
	require.NoError(t, err)
	assert.Equal(t, []float64{0.5, 99990}, rows)
}

func BenchmarkParse(b *testing.B) {
	data := []byte(longSum(200_000))
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		if _, err := nl.Parse("a.nl", data); err != nil {
			b.Fatal(err)
		}
	}
}
