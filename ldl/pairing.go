package ldl

import (
	"math"

	"github.com/arcnlp/arcnlp/internal/graph"
)

// A row needs a partner if its scaled diagonal is below weakDiagonal of its largest
// entry. A partner's entry must be at least weakPartner of that.
const (
	weakDiagonal = 1e-4
	weakPartner  = 1e-2
)

// A pairer matches rows of weak diagonal with neighbours, so that the ordering
// keeps each with a partner for a 2×2 pivot (Duff and Pralet, 2005).
type pairer struct {
	g *graph.Graph
	// size is each arc's scaled magnitude, and largest each row's largest.
	size, largest []float32
	weak          []bool
	mate          []int32
}

// pair changes mate, which starts as the identity, into the matching.
func pair(g *graph.Graph, a Matrix, mate []int32) {
	p := pairer{g: g, mate: mate}
	p.measure(a)
	for v, weak := range p.weak {
		if weak && int(mate[v]) == v {
			p.choose(int32(v))
		}
	}
	for v, weak := range p.weak {
		if weak && int(mate[v]) == v {
			p.displace(int32(v))
		}
	}
}

// measure finds the magnitudes of the equilibrated matrix.
func (p *pairer) measure(a Matrix) {
	g := p.g
	diagonal, value := arcValues(g, a)
	entries, values := make([]entry, 0, g.Len()+g.Arcs()/2), make([]float64, 0, g.Len()+g.Arcs()/2)
	for v := range int32(g.Len()) {
		entries, values = append(entries, entry{row: v, col: v}), append(values, diagonal[v])
		for k, w := range g.Neighbours(v) {
			if w < v {
				entries, values = append(entries, entry{row: v, col: w}), append(values, value[int(g.FirstArc(v))+k])
			}
		}
	}
	scaler := newScaler(g.Len(), len(entries))
	scaler.equilibrate(entries, values)
	p.size, p.largest, p.weak = make([]float32, g.Arcs()), make([]float32, g.Len()), make([]bool, g.Len())
	for v := range int32(g.Len()) {
		first, scale := int(g.FirstArc(v)), scaler.scale[v]
		for k, w := range g.Neighbours(v) {
			size := float32(math.Abs(value[first+k]) * scale * scaler.scale[w])
			if p.size[first+k] = size; size > p.largest[v] {
				p.largest[v] = size
			}
		}
		p.weak[v] = math.Abs(diagonal[v])*scale*scale < weakDiagonal*float64(p.largest[v])
	}
}

// arcValues sums a's values on the diagonal and on each arc of its graph. Without
// values, each entry present is 1.
func arcValues(g *graph.Graph, a Matrix) (diagonal, value []float64) {
	diagonal, value = make([]float64, g.Len()), make([]float64, g.Arcs())
	// The graph lists a vertex's neighbours in the order of their first entries, so
	// an entry is either the next of both its rows or a repeat.
	next := make([]int32, g.Len())
	var repeats []int
	for k, i := range a.Row {
		j, v := a.Col[k], 1.0
		if a.Value != nil {
			v = a.Value[k]
		}
		if rest := g.Neighbours(int32(i))[next[i]:]; i == j {
			diagonal[i] += v
		} else if len(rest) > 0 && int(rest[0]) == j {
			value[g.FirstArc(int32(i))+next[i]], value[g.FirstArc(int32(j))+next[j]] = v, v
			next[i]++
			next[j]++
		} else if a.Value != nil && v != 0 {
			repeats = append(repeats, k)
		}
	}
	if len(repeats) > 0 {
		addRepeats(g, a, repeats, value)
	}
	return diagonal, value
}

func addRepeats(g *graph.Graph, a Matrix, repeats []int, value []float64) {
	// Item 2r is repeat r in its row's list, and item 2r+1 in its column's.
	head, link := graph.Filled(g.Len(), none), make([]int32, 2*len(repeats))
	for r, k := range repeats {
		link[2*r], head[a.Row[k]] = head[a.Row[k]], int32(2*r)
		link[2*r+1], head[a.Col[k]] = head[a.Col[k]], int32(2*r+1)
	}
	arc := make([]int32, g.Len())
	for v, item := range head {
		if item == none {
			continue
		}
		for k, w := range g.Neighbours(int32(v)) {
			arc[w] = g.FirstArc(int32(v)) + int32(k)
		}
		for ; item != none; item = link[item] {
			k := repeats[item/2]
			value[arc[a.Row[k]+a.Col[k]-v]] += a.Value[k]
		}
	}
}

// choose pairs v with the free neighbour that best combines a large entry, for a
// stable pivot, with a low degree, for little fill. It reports whether there is one.
func (p *pairer) choose(v int32) bool {
	best, bestScore := v, 0.0
	sizes := p.size[p.g.FirstArc(v):]
	for k, w := range p.g.Neighbours(v) {
		if size := float64(sizes[k]); p.mate[w] == w && size >= weakPartner*float64(p.largest[v]) {
			if score := math.Sqrt(size) / float64(p.g.Degree(w)); score > bestScore {
				best, bestScore = w, score
			}
		}
	}
	if best != v {
		p.mate[v], p.mate[best] = best, v
	}
	return best != v
}

// displace gives v a neighbour whose partner can find another.
func (p *pairer) displace(v int32) {
	const mostDegree = 64 // keeps the search linear in the size of the graph
	sizes := p.size[p.g.FirstArc(v):]
	for k, w := range p.g.Neighbours(v) {
		other := p.mate[w]
		if float64(sizes[k]) >= weakPartner*float64(p.largest[v]) && other != w && p.g.Degree(other) <= mostDegree {
			p.mate[v] = w
			if p.choose(other) {
				p.mate[w] = v
				return
			}
			p.mate[v] = v
		}
	}
}
