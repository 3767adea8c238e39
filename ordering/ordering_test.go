package ordering_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/ordering"
)

func Example() {
	// An arrow: row 0 meets every other row.
	g, err := ordering.NewGraph(5, []int{1, 2, 3, 4}, []int{0, 0, 0, 0})
	if err != nil {
		panic(err)
	}
	natural, _ := g.Cost([]int{0, 1, 2, 3, 4})
	ordered, _ := g.Cost(ordering.AMD(g))
	fmt.Println(natural.Fill, ordered.Fill)
	// Output: 10 4
}

var methods = map[string]func(*ordering.Graph) []int{
	"amd": ordering.AMD, "dissection": ordering.NestedDissection, "auto": ordering.Auto,
}

// eliminateDensely counts fill and work by the definition.
func eliminateDensely(n int, row, col, order []int) (cost ordering.Cost) {
	joined := make([]bool, n*n)
	for k, i := range row {
		joined[i*n+col[k]], joined[col[k]*n+i] = true, true
	}
	for k, v := range order {
		var later []int
		for _, w := range order[k+1:] {
			if joined[v*n+w] {
				later = append(later, w)
			}
		}
		for _, a := range later {
			for _, b := range later {
				joined[a*n+b] = true
			}
		}
		cost.Fill += int64(len(later))
		cost.Flops += float64(len(later) * (len(later) + 2))
	}
	return cost
}

func TestRandomGraphsGivePermutationsWithTheStatedCost(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 60 {
		n := trial * trial / 7
		var row, col []int
		for range n * (trial % 5) {
			row, col = append(row, random.IntN(n)), append(col, random.IntN(n))
		}
		for i := 0; trial%3 == 0 && i < n; i++ { // a dense row
			row, col = append(row, i), append(col, n/2)
		}
		g, err := ordering.NewGraph(n, row, col)
		require.NoError(t, err)
		for name, method := range methods {
			order := method(g)
			cost, err := g.Cost(order)
			require.NoError(t, err, name)
			assert.Equal(t, eliminateDensely(n, row, col, order), cost, name)
			assert.Equal(t, order, method(g), name)
		}
	}
}

func TestAMDLeavesATreeWithoutFill(t *testing.T) {
	const n = 3000
	random := rand.New(rand.NewPCG(2, 2))
	var row, col []int
	for v := 1; v < n; v++ {
		row, col = append(row, v), append(col, random.IntN(v))
	}
	g, err := ordering.NewGraph(n, row, col)
	require.NoError(t, err)
	cost, err := g.Cost(ordering.AMD(g))
	require.NoError(t, err)
	assert.EqualValues(t, n-1, cost.Fill)
}

func TestDissectionWinsOnACube(t *testing.T) {
	const side, n = 24, 24 * 24 * 24
	var row, col []int
	for v := range n {
		for _, stride := range []int{1, side, side * side} {
			if v/stride%side > 0 {
				row, col = append(row, v), append(col, v-stride)
			}
		}
	}
	g, err := ordering.NewGraph(n, row, col)
	require.NoError(t, err)
	flops := map[string]float64{}
	for name, method := range methods {
		cost, err := g.Cost(method(g))
		require.NoError(t, err)
		flops[name] = cost.Flops
	}
	assert.Less(t, flops["dissection"], 0.75*flops["amd"])
	assert.InDelta(t, flops["dissection"], flops["auto"], 0)
}

func TestBadInputIsNamed(t *testing.T) {
	_, err := ordering.NewGraph(2, []int{0, 2}, []int{0, 0})
	require.ErrorContains(t, err, "entry 1 at (2, 0)")
	_, err = ordering.NewGraph(-1, nil, nil)
	require.ErrorContains(t, err, "order -1")
	g, err := ordering.NewGraph(2, nil, nil)
	require.NoError(t, err)
	_, err = g.Cost([]int{1, 1})
	require.ErrorContains(t, err, "entry 1 of the permutation")
	_, err = g.Cost([]int{0})
	require.ErrorContains(t, err, "1 entries, not 2")
}

// hubs returns a graph in which each pair of the given hubs is joined through a further vertex.
func hubs(t *testing.T, count int, pairs [][2]int) *ordering.Graph {
	var row, col []int
	n := count
	for _, pair := range pairs {
		row, col, n = append(row, n, n), append(col, pair[0], pair[1]), n+1
	}
	g, err := ordering.NewGraph(n, row, col)
	require.NoError(t, err)
	return g
}

func TestHubsComeLastOnlyIfThatCostsLittle(t *testing.T) {
	const side = 120
	var routes, chain [][2]int
	for k := range side * side {
		routes = append(routes, [2]int{k / side, side + k%side})
	}
	order := ordering.Auto(hubs(t, 2*side, routes))
	assert.True(t, slices.IsSorted(order[side*side:]), "the sources and sinks keep their own order")

	// In their own order these hubs would fill completely, since the first meets all the others.
	const count = 900
	for j := 1; j < count; j++ {
		chain = append(append(chain, [2]int{0, j}), slices.Repeat([][2]int{{j, j - 1}}, 50)...)
	}
	star := hubs(t, count, chain)
	cost, err := star.Cost(ordering.Auto(star))
	require.NoError(t, err)
	assert.LessOrEqual(t, cost.Fill, int64(110*count))
}

func TestOrderingsOfASquareGridKeepTheirQuality(t *testing.T) {
	const side, n = 70, 70 * 70
	var row, col []int
	for v := range n {
		for _, w := range []int{v - 1, v - side - 1, v - side, v - side + 1} {
			if w >= 0 && max(v%side-w%side, w%side-v%side) <= 1 {
				row, col = append(row, v), append(col, w)
			}
		}
	}
	g, err := ordering.NewGraph(n, row, col)
	require.NoError(t, err)
	for name, most := range map[string]int64{"amd": 140000, "dissection": 134000} {
		cost, err := g.Cost(methods[name](g))
		require.NoError(t, err)
		assert.Less(t, cost.Fill, most, name)
	}
}

func TestAutoKeepsTheCheaperOfItsTwoOrders(t *testing.T) {
	random, wins := rand.New(rand.NewPCG(3, 3)), 0
	for range 3 {
		const n = 2500
		var row, col []int
		for k := range 2 * n { // a few vertices have many neighbours, which suits minimum degree
			row, col = append(row, k/2, k/2), append(col, random.IntN(1+random.IntN(n)), random.IntN(1+random.IntN(1+random.IntN(n))))
		}
		g, err := ordering.NewGraph(n, row, col)
		require.NoError(t, err)
		flops := map[string]float64{}
		for name, method := range methods {
			cost, err := g.Cost(method(g))
			require.NoError(t, err)
			flops[name] = cost.Flops
		}
		assert.InDelta(t, min(flops["amd"], flops["dissection"]), flops["auto"], 0)
		if flops["amd"] < flops["dissection"] {
			wins++
		}
	}
	assert.Positive(t, wins)
}
