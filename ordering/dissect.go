package ordering

import (
	"math/rand/v2"

	"github.com/arcnlp/arcnlp/internal/graph"
)

// leafSize is the number of vertices below which minimum degree, which is told of
// the part's surroundings, does as well as further dissection.
const leafSize = 300

// A dissector orders a graph by splitting it at small separators, which come last.
type dissector struct {
	g *graph.Graph
	// local numbers the vertices of the subgraph being built, and is otherwise none.
	local  []int32
	random *rand.Rand
}

func dissect(g *graph.Graph) []int {
	d := dissector{g: g, local: graph.Filled(g.Len(), none), random: rand.New(rand.NewPCG(1, 2))}
	order := make([]int, 0, g.Len())
	var dense []int
	limit := denseDegree(g.Len())
	for v := range g.Len() {
		if g.Degree(int32(v)) > limit {
			dense = append(dense, v)
		} else {
			order = append(order, v)
		}
	}
	d.order(order)
	return append(order, dense...)
}

// order permutes the given vertices in place.
func (d *dissector) order(vertices []int) {
	if d.g.Job().Cancelled() {
		return
	}
	if len(vertices) > leafSize {
		side := bisect(d.subgraph(vertices, false), d.random)
		var groups [3][]int
		for k, v := range vertices {
			groups[side[k]] = append(groups[side[k]], v)
		}
		// A very uneven split, or a separator as large as a side, shows a graph without good separators.
		const mostUneven = 20
		if a, b := len(groups[left]), len(groups[right]); min(a, b) > len(vertices)/mostUneven && len(groups[separator]) < max(a, b) {
			copy(vertices, groups[left])
			copy(vertices[a:], groups[right])
			copy(vertices[a+b:], groups[separator])
			d.order(vertices[:a])
			d.order(vertices[a : a+b])
			return
		}
	}
	order, _ := minimumDegree(d.subgraph(vertices, true), len(vertices))
	for k, v := range order {
		order[k] = vertices[v]
	}
	copy(vertices, order)
}

// subgraph returns the graph on the given vertices. With a halo, their other
// neighbours follow them, joined to them but not to each other.
func (d *dissector) subgraph(vertices []int, halo bool) *graph.Graph {
	arcs := 0
	for k, v := range vertices {
		d.local[v] = int32(k)
		arcs += int(d.g.Degree(int32(v)))
	}
	n := int32(len(vertices))
	start, adjacent, weight := make([]int32, 1, n+1), make([]int32, 0, arcs), make([]int32, 0, n)
	var outside []int32
	var inward [][]int32 // the neighbours of each vertex outside
	for k, v := range vertices {
		for _, w := range d.g.Neighbours(int32(v)) {
			if d.local[w] == none {
				if !halo {
					continue
				}
				d.local[w] = n + int32(len(outside))
				outside, inward = append(outside, w), append(inward, nil)
			}
			adjacent = append(adjacent, d.local[w])
			if h := d.local[w] - n; h >= 0 {
				inward[h] = append(inward[h], int32(k))
			}
		}
		start, weight = append(start, int32(len(adjacent))), append(weight, d.g.Weight(int32(v)))
	}
	for h, w := range outside {
		adjacent = append(adjacent, inward[h]...)
		start, weight = append(start, int32(len(adjacent))), append(weight, d.g.Weight(w))
		d.local[w] = none
	}
	for _, v := range vertices {
		d.local[v] = none
	}
	return graph.New(start, adjacent, weight).For(d.g.Job())
}
