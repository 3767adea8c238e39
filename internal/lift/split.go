package lift

import (
	"math"
	"slices"

	"github.com/arcnlp/arcnlp/internal/mpcc"
	"github.com/arcnlp/arcnlp/internal/tape"
)

// A Level says which kinks are rewritten.
type Level int

const (
	// Written leaves all kinks as they are.
	Written Level = iota
	// Convex rewrites those of which only the convex side matters.
	Convex
	// All rewrites the others too, with complementarity.
	All
)

// level returns the first level that rewrites a kink, if any does.
func (t treatment) level() (Level, bool) {
	if t == relaxed {
		return Convex, true
	}
	return All, t == paired
}

// splitKinks rewrites the kinks of a level.
func splitKinks(f functions, kinks []kink, p *plan, level Level) *extension {
	next, conditions := 0, p.conditions
	due := func(t treatment) bool {
		first, ok := t.level()
		return ok && first <= level
	}
	return extend(f, func(r *rewriter, n tape.Node) (tape.Node, bool) {
		if len(conditions) > 0 && conditions[0].node == n {
			c := conditions[0]
			if conditions = conditions[1:]; due(c.treatment) {
				// Its convexity is known from samples only, so the last level does not rely on it.
				return r.splitPiecewise(c, level == All), true
			}
		}
		if next == len(kinks) || kinks[next].node != n {
			return n, false
		}
		k, t := kinks[next], p.treatments[next]
		if next++; !due(t) || k.shape == comparison {
			return n, false
		}
		return r.splitKink(k, t == paired), true
	})
}

func (r *rewriter) splitKink(k kink, paired bool) tape.Node {
	switch {
	case k.shape == absolute && !paired && r.polyhedral:
		// In a linear program this takes fewer iterations than the two parts do.
		r.begin(k.node)
		t, a := r.addVariable(math.Inf(-1), math.Inf(1), k.node), r.image[k.terms[0].node]
		r.addRow(math.Inf(1), term{1, t}, term{-1, a})
		r.addRow(math.Inf(1), term{1, t}, term{1, a})
		return t
	case k.shape == absolute || k.shape == norm && len(k.terms) == 1:
		a, w := k.terms[0].node, math.Sqrt(k.terms[0].weight)
		parts := r.segments(k.node, twin{a, r.image[a]}, []float64{0}, paired)
		return sum(r.graph, term{w, parts[0]}, term{w, parts[1]})
	case k.shape == norm:
		return r.cone(k, paired)
	case paired:
		return r.tournament(k, k.terms).image
	}
	return r.epigraph(k)
}

// A twin is an expression as written, and what stands for it.
type twin struct{ written, image tape.Node }

// segments writes s as b₀ − d₀ + d₁ + … + dₖ, for k breaks b. Here d₀ ≥ 0 is how far s
// lies below the first break, and each other dᵢ is the part of the next segment that
// s covers. If paired, a segment is entered only once the one before is full.
func (r *rewriter) segments(n tape.Node, s twin, breaks []float64, paired bool) (parts []tape.Node) {
	g := r.graph
	r.begin(n)
	zero, first := g.Const(0), r.variables+len(r.tight)
	parts = append(parts, r.addVariable(0, math.Inf(1), g.Binary(tape.Max, g.Binary(tape.Sub, g.Const(breaks[0]), s.written), zero)))
	row := []term{{1, s.image}, {-1, g.Const(breaks[0])}, {1, parts[0]}}
	for k, at := range breaks {
		width, tight := math.Inf(1), g.Binary(tape.Max, g.Binary(tape.Sub, s.written, g.Const(at)), zero)
		if k+1 < len(breaks) {
			width = breaks[k+1] - at
			tight = g.Binary(tape.Min, tight, g.Const(width))
		}
		parts = append(parts, r.addVariable(0, width, tight))
		row = append(row, term{-1, parts[k+1]})
		if paired {
			r.pairs = append(r.pairs, mpcc.Pair{{Variable: first + k, Upper: k > 0}, {Variable: first + k + 1}})
		}
	}
	r.addRow(0, row...)
	return parts
}

// epigraph writes a maximum as a variable that is at least each term, and a minimum
// as one that is at most each. Constant terms become its bound.
func (r *rewriter) epigraph(k kink) tape.Node {
	r.begin(k.node)
	lower, upper, sign := math.Inf(-1), math.Inf(1), 1.0
	if k.shape == minimum {
		sign = -1
	}
	var varying []tape.Node
	for _, t := range k.terms {
		switch value, constant := r.graph.Constant(t.node); {
		case !constant:
			varying = append(varying, r.image[t.node])
		case k.shape == maximum:
			lower = max(lower, value)
		default:
			upper = min(upper, value)
		}
	}
	t := r.addVariable(lower, upper, k.node)
	for _, a := range varying {
		r.addRow(math.Inf(1), term{sign, t}, term{-sign, a})
	}
	return t
}

// tournament writes max(a, b) as a + max(b − a, 0), and more terms in halves, so
// that a term is in few rows.
func (r *rewriter) tournament(k kink, terms []term) twin {
	if len(terms) == 1 {
		return twin{terms[0].node, r.image[terms[0].node]}
	}
	g, op := r.graph, r.graph.Op(k.node)
	a, b := r.tournament(k, terms[:len(terms)/2]), r.tournament(k, terms[len(terms)/2:])
	written := g.Binary(op, a.written, b.written)
	if _, constant := g.Constant(written); constant {
		return twin{written, written}
	}
	if _, constant := g.Constant(b.written); constant { // so that the bounds keep the result on its side of a constant
		a, b = b, a
	}
	parts := r.segments(k.node, twin{g.Binary(tape.Sub, b.written, a.written), g.Binary(tape.Sub, b.image, a.image)}, []float64{0}, true)
	if op == tape.Min {
		return twin{written, g.Binary(tape.Sub, a.image, parts[0])}
	}
	return twin{written, g.Binary(tape.Add, a.image, parts[1])}
}

// splitPiecewise writes f(s) as f₀(b₀ − d₀) + Σ fᵢ(bᵢ₋₁ + dᵢ) − fᵢ(bᵢ₋₁), so that each piece
// is evaluated on its own segment only.
func (r *rewriter) splitPiecewise(c *piecewise, paired bool) tape.Node {
	g := r.graph
	images := slices.Clone(c.argument)
	for k, t := range images {
		images[k].node = r.image[t.node]
	}
	parts := r.segments(c.node, twin{sum(g, c.argument...), sum(g, images...)}, c.breaks, paired)
	rest := sum(g, images[1:]...)
	at := func(k int, s tape.Node) tape.Node {
		if len(images) > 1 {
			s = g.Binary(tape.Sub, s, rest)
		}
		return r.substitute(c, c.pieces[k], s)
	}
	terms := []term{{1, at(0, g.Binary(tape.Sub, g.Const(c.breaks[0]), parts[0]))}}
	for k, value := range c.breaks {
		start := g.Const(value)
		terms = append(terms, term{1, at(k+1, g.Binary(tape.Add, start, parts[k+1]))}, term{-1, at(k+1, start)})
	}
	return sum(g, terms...)
}

// substitute returns the image of a piece with another node in place of the pivot.
func (r *rewriter) substitute(c *piecewise, piece, pivot tape.Node) tape.Node {
	// Of the cone, only this piece's share is copied.
	needed, old := []tape.Node{}, map[tape.Node]tape.Node{}
	for pending := []tape.Node{piece}; len(pending) > 0; {
		n := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		_, inCone := slices.BinarySearch(c.cone, n)
		if _, seen := old[n]; inCone && !seen {
			old[n], needed, pending = r.image[n], append(needed, n), r.graph.AppendOperands(pending, n)
		}
	}
	for _, n := range c.pivots {
		old[n], r.image[n] = r.image[n], pivot
	}
	slices.Sort(needed)
	for _, n := range needed {
		r.image[n] = r.copyOn(n, r.graph.AppendOperands(nil, n), r.image)
	}
	image := r.image[piece]
	for n, was := range old {
		r.image[n] = was
	}
	return image
}
