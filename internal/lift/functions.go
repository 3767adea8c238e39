package lift

import (
	"slices"

	"github.com/arcnlp/arcnlp/internal/tape"
)

// functions are an objective and rows in a graph.
type functions struct {
	graph     *tape.Graph
	objective tape.Node
	rows      []tape.Node
}

const (
	// theObjective and nowhere stand beside the rows' numbers as places in a model.
	theObjective = -1
	nowhere      = -2
)

// backwards visits the nodes that the functions use, each after all its users.
func (f functions) backwards(visit func(n tape.Node, operands []tape.Node)) {
	used := make([]bool, f.graph.Len())
	used[f.objective] = true
	for _, row := range f.rows {
		used[row] = true
	}
	var operands []tape.Node
	for n := tape.Node(len(used) - 1); n >= 0; n-- {
		if used[n] {
			operands = f.graph.AppendOperands(operands[:0], n)
			for _, operand := range operands {
				used[operand] = true
			}
			visit(n, operands)
		}
	}
}

// forwards visits every node, each after its operands.
func forwards(g *tape.Graph, visit func(n tape.Node, operands []tape.Node)) {
	var operands []tape.Node
	for n := range tape.Node(g.Len()) {
		operands = g.AppendOperands(operands[:0], n)
		visit(n, operands)
	}
}

// uses counts each node's uses, up to 2.
func (f functions) uses() []uint8 {
	uses := make([]uint8, f.graph.Len())
	use := func(nodes ...tape.Node) {
		for _, n := range nodes {
			uses[n] = min(2, uses[n]+1)
		}
	}
	use(f.objective)
	use(f.rows...)
	f.backwards(func(_ tape.Node, operands []tape.Node) { use(operands...) })
	return uses
}

// places returns, for each node, a row that uses it, or else theObjective or nowhere.
func (f functions) places() []int32 {
	places := slices.Repeat([]int32{nowhere}, f.graph.Len())
	places[f.objective] = theObjective
	for i, row := range f.rows {
		places[row] = int32(i)
	}
	f.backwards(func(n tape.Node, operands []tape.Node) {
		for _, operand := range operands {
			places[operand] = max(places[operand], places[n])
		}
	})
	return places
}

// varying says which nodes depend on a variable.
func varying(g *tape.Graph) []bool {
	varies := make([]bool, g.Len())
	forwards(g, func(n tape.Node, operands []tape.Node) {
		varies[n] = g.Op(n) == tape.Variable || anyOf(varies, operands)
	})
	return varies
}

func anyOf(flags []bool, nodes []tape.Node) bool {
	for _, n := range nodes {
		if flags[n] {
			return true
		}
	}
	return false
}

// fragile says which nodes may be undefined at some points and also lie in a branch
// of a condition. No row may be made of those: it would hold where the branch is not taken.
func (f functions) fragile() []bool {
	g := f.graph
	partial := make([]bool, g.Len())
	forwards(g, func(n tape.Node, operands []tape.Node) {
		switch g.Op(n) {
		case tape.Div, tape.Mod, tape.Quotient:
			divisor, constant := g.Constant(operands[1])
			partial[n] = !constant || divisor == 0
		case tape.Pow:
			exponent, constant := g.Constant(operands[1])
			partial[n] = !constant || exponent < 0 || exponent != float64(int32(exponent))
		case tape.Call, tape.Sqrt, tape.Log, tape.Log10, tape.Asin, tape.Acos, tape.Acosh, tape.Atanh:
			partial[n] = true
		}
		partial[n] = partial[n] || anyOf(partial, operands)
	})
	fragile := make([]bool, g.Len())
	f.backwards(func(n tape.Node, operands []tape.Node) {
		for k, operand := range operands {
			if fragile[n] || g.Op(n) == tape.If && k > 0 {
				fragile[operand] = partial[operand]
			}
		}
	})
	return fragile
}

// squared returns a if n is a².
func squared(g *tape.Graph, n tape.Node) (a tape.Node, ok bool) {
	a, b := g.Operands(n)
	switch g.Op(n) {
	case tape.Square:
		return a, true
	case tape.Mul:
		return a, a == b
	case tape.Pow:
		return a, isConstant(g, b, 2)
	}
	return a, false
}

func isConstant(g *tape.Graph, n tape.Node, value float64) bool {
	v, constant := g.Constant(n)
	return constant && v == value
}

// A term is a weight times a node.
type term struct {
	weight float64
	node   tape.Node
}

// appendTerms appends the terms of weight·n, if n is a sum or a constant multiple.
func appendTerms(dst []term, g *tape.Graph, weight float64, n tape.Node) (terms []term, isSum bool) {
	switch a, b := g.Operands(n); g.Op(n) {
	case tape.Linear:
		operands, weights := g.Terms(n)
		for k, operand := range operands {
			dst = append(dst, term{weight * weights[k], operand})
		}
		return dst, true
	case tape.Add:
		return append(dst, term{weight, a}, term{weight, b}), true
	case tape.Sub:
		return append(dst, term{weight, a}, term{-weight, b}), true
	case tape.Neg:
		return append(dst, term{-weight, a}), true
	case tape.Mul:
		if c, constant := g.Constant(a); constant {
			return append(dst, term{weight * c, b}), true
		}
		if c, constant := g.Constant(b); constant {
			return append(dst, term{weight * c, a}), true
		}
	case tape.Div:
		if c, constant := g.Constant(b); constant && c != 0 {
			return append(dst, term{weight / c, a}), true
		}
	}
	return dst, false
}

// sum adds a linear node.
func sum(g *tape.Graph, terms ...term) tape.Node {
	for _, t := range terms {
		g.Term(t.weight, t.node)
	}
	return g.Linear(len(terms))
}
