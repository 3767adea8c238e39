package lift

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/arcnlp/arcnlp/internal/tape"
)

func TestWhichSumsAreLifted(t *testing.T) {
	// total adds f(0) to f(count − 1).
	total := func(g *tape.Graph, count int, f func(int) tape.Node) tape.Node {
		terms := make([]term, count)
		for k := range terms {
			terms[k] = term{1, f(k)}
		}
		return sum(g, terms...)
	}
	span := func(g *tape.Graph, from, count int) tape.Node {
		return total(g, count, func(k int) tape.Node { return tape.Node(from + k) })
	}
	const n = 2000
	for name, c := range map[string]struct {
		least, most int
		of          func(g *tape.Graph) tape.Node
	}{
		"a squared sum":    {1, 1, func(g *tape.Graph) tape.Node { return g.Unary(tape.Square, span(g, 0, n)) }},
		"a product of two": {2, 2, func(g *tape.Graph) tape.Node { return g.Binary(tape.Mul, span(g, 0, n/2), span(g, n/2, n/2)) }},
		"a shared mean": {1, 1, func(g *tape.Graph) tape.Node {
			mean := span(g, 0, n)
			return total(g, n, func(k int) tape.Node { return g.Unary(tape.Square, g.Binary(tape.Sub, tape.Node(k), mean)) })
		}},
		"a chain": {n / 60, n / 15, func(g *tape.Graph) tape.Node {
			state := tape.Node(0)
			return total(g, n, func(k int) tape.Node {
				state = g.Binary(tape.Add, g.Unary(tape.Sin, state), tape.Node(k))
				return state
			})
		}},
		"a running maximum": {n / 60, n / 15, func(g *tape.Graph) tape.Node {
			peak := tape.Node(0)
			return total(g, n, func(k int) tape.Node {
				peak = g.Binary(tape.Max, peak, tape.Node(k))
				return peak
			})
		}},
		"a short sum":      {0, 0, func(g *tape.Graph) tape.Node { return g.Unary(tape.Square, span(g, 0, 200)) }},
		"a sum times one":  {0, 0, func(g *tape.Graph) tape.Node { return g.Binary(tape.Mul, span(g, 0, n), 0) }},
		"the abs of a sum": {0, 0, func(g *tape.Graph) tape.Node { return g.Unary(tape.Abs, span(g, 0, n)) }},
		"a tall regression": {0, 0, func(g *tape.Graph) tape.Node {
			return total(g, 1000, func(int) tape.Node { return g.Unary(tape.Exp, span(g, 0, 300)) })
		}},
		"a long recurrence in few variables": {0, 0, func(g *tape.Graph) tape.Node {
			state := tape.Node(0)
			for k := range n {
				state = g.Binary(tape.Add, g.Unary(tape.Sin, state), tape.Node(k%5))
			}
			return state
		}},
		"logarithms in a branch": {0, 0, func(g *tape.Graph) tape.Node {
			logs := total(g, n, func(k int) tape.Node { return g.Unary(tape.Log, tape.Node(k)) })
			return g.If(g.Binary(tape.Less, 0, 1), g.Unary(tape.Square, logs), 0)
		}},
	} {
		g := &tape.Graph{}
		for range n {
			g.Variable()
		}
		cuts := 0
		for _, cut := range findLongSums(functions{graph: g, objective: c.of(g)}) {
			if cut {
				cuts++
			}
		}
		assert.True(t, c.least <= cuts && cuts <= c.most, "%s: %d", name, cuts)
	}
}
