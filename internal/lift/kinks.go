package lift

import (
	"slices"

	"github.com/arcnlp/arcnlp/internal/tape"
)

// A shape is a kind of kink.
type shape uint8

const (
	smooth shape = iota
	// absolute is |a|.
	absolute
	// maximum and minimum take any number of terms.
	maximum
	minimum
	// norm is √Σ wᵢ·aᵢ², with positive weights.
	norm
	// comparison is a < b or a ≤ b, where the branches of a condition meet.
	comparison
)

// A kink is a node that has no derivative at some points.
type kink struct {
	shape shape
	node  tape.Node
	// terms holds the operands. Only a norm's have other weights than 1.
	terms []term
}

// shapeOf returns the kink that a node may be. A root is a norm only if it is one of squares.
func shapeOf(g *tape.Graph, n tape.Node) shape {
	switch g.Op(n) {
	case tape.Abs:
		return absolute
	case tape.Max:
		return maximum
	case tape.Min:
		return minimum
	case tape.Less, tape.LessEqual:
		return comparison
	case tape.Sqrt:
		return norm
	case tape.Pow:
		if _, exponent := g.Operands(n); isConstant(g, exponent, 0.5) {
			return norm
		}
	}
	return smooth
}

// findKinks lists the kinks that depend on variables, in the graph's order.
func findKinks(f functions) []kink {
	g := f.graph
	first := tape.Node(0)
	for int(first) < g.Len() && shapeOf(g, first) == smooth {
		first++
	}
	if int(first) == g.Len() {
		return nil
	}
	finder := kinkFinder{g: g, uses: f.uses(), varies: varying(g), budget: workPerNode * g.Len()}
	sharp := f.sharp()
	var kinks []kink
	for n := tape.Node(g.Len() - 1); n >= first; n-- {
		if k := (kink{shape: shapeOf(g, n), node: n}); k.shape != smooth && sharp[n] && finder.uses[n] > 0 && finder.varies[n] {
			if k.terms = finder.terms(k); k.terms != nil {
				kinks = append(kinks, k)
			}
		}
	}
	slices.Reverse(kinks)
	return kinks
}

// sharp says which nodes have a user that does not smooth them.
func (f functions) sharp() []bool {
	sharp := make([]bool, f.graph.Len())
	sharp[f.objective] = true
	for _, row := range f.rows {
		sharp[row] = true
	}
	f.backwards(func(n tape.Node, operands []tape.Node) {
		for _, operand := range operands {
			sharp[operand] = sharp[operand] || shapeOf(f.graph, operand) != smooth && !smooths(f.graph, n, operand)
		}
	})
	return sharp
}

// smooths reports whether a node has a derivative although its operand has a kink: a·|a|,
// and the powers of |a| and of max(a, 0) from the square up.
func smooths(g *tape.Graph, n, operand tape.Node) bool {
	a, b := g.Operands(operand)
	s := shapeOf(g, operand)
	hinge := (s == maximum || s == minimum) &&
		(isConstant(g, a, 0) && shapeOf(g, b) == smooth || isConstant(g, b, 0) && shapeOf(g, a) == smooth)
	if _, square := squared(g, n); square {
		return s == absolute || hinge
	}
	switch left, right := g.Operands(n); g.Op(n) {
	case tape.Pow:
		exponent, constant := g.Constant(right)
		return constant && exponent >= 2 && (s == absolute || hinge)
	case tape.Mul:
		return s == absolute && (alike(g, a, left, alikeDepth) || alike(g, a, right, alikeDepth))
	}
	return false
}

// workPerNode bounds the searches through shared subexpressions, so that they stay
// linear in the graph's size. What they do not reach is left as written.
const workPerNode = 32

type kinkFinder struct {
	g       *tape.Graph
	uses    []uint8
	varies  []bool
	budget  int
	pending []term
}

func (f *kinkFinder) terms(k kink) []term {
	a, b := f.g.Operands(k.node)
	switch k.shape {
	case absolute:
		return []term{{1, a}}
	case comparison:
		return []term{{1, a}, {1, b}}
	case norm:
		return f.squares(a)
	}
	if a == b { // as an .nl file's maximum of one term is
		return nil
	}
	// The inner nodes of max(max(a, b), c) are no kinks of their own, unless others use them.
	var terms []term
	for f.pending = append(f.pending[:0], term{1, b}, term{1, a}); len(f.pending) > 0; {
		if t := f.pop(); f.g.Op(t.node) == f.g.Op(k.node) && f.uses[t.node] == 1 {
			f.uses[t.node] = 0
			a, b := f.g.Operands(t.node)
			f.pending = append(f.pending, term{1, b}, term{1, a})
		} else {
			terms = append(terms, t)
		}
	}
	return terms
}

func (f *kinkFinder) pop() term {
	t := f.pending[len(f.pending)-1]
	f.pending = f.pending[:len(f.pending)-1]
	return t
}

// squares returns the weights and bases of a sum of squares, or nil if n is none.
func (f *kinkFinder) squares(n tape.Node) (squares []term) {
	for f.pending = append(f.pending[:0], term{1, n}); len(f.pending) > 0; f.budget-- {
		t, isSum := f.pop(), false
		if f.pending, isSum = appendTerms(f.pending, f.g, t.weight, t.node); isSum && f.budget > 0 {
			continue
		}
		if t.weight == 0 || isConstant(f.g, t.node, 0) {
			continue
		}
		square, ok := f.square(t)
		if !ok || !(square.weight > 0) {
			return nil
		}
		squares = append(squares, square)
	}
	return squares
}

// square reads a term as weight·a². That may be written (c·a)·a, and with a twice over.
func (f *kinkFinder) square(t term) (term, bool) {
	a, ok := squared(f.g, t.node)
	if ok || f.g.Op(t.node) != tape.Mul {
		return term{t.weight, a}, ok
	}
	a, b := f.g.Operands(t.node)
	for _, factor := range [...]*tape.Node{&a, &b} {
		if inner, _ := appendTerms(nil, f.g, t.weight, *factor); len(inner) == 1 {
			t.weight, *factor = inner[0].weight, inner[0].node
		}
	}
	return term{t.weight, a}, alike(f.g, a, b, alikeDepth)
}

// alikeDepth is how far down alike looks: through a few operations, as in (x − 2·y)·(x − 2·y).
const alikeDepth = 4

// alike reports whether two nodes are written the same.
func alike(g *tape.Graph, a, b tape.Node, depth int) bool {
	if value, constant := g.Constant(a); constant || a == b {
		return a == b || isConstant(g, b, value)
	}
	op := g.Op(a)
	if depth == 0 || op != g.Op(b) || op == tape.Variable || op == tape.Parameter || op == tape.Call {
		return false
	}
	if op == tape.Linear {
		_, left := g.Terms(a)
		if _, right := g.Terms(b); !slices.Equal(left, right) {
			return false
		}
	}
	return slices.EqualFunc(g.AppendOperands(nil, a), g.AppendOperands(nil, b), func(a, b tape.Node) bool { return alike(g, a, b, depth-1) })
}
