package nlwrite

import (
	"fmt"
	"slices"

	"github.com/arcnlp/arcnlp/internal/tape"
)

// fold copies what the rows and the objective use into a graph of operations that
// every reader knows. Its first nodes are the variables, and it has no parameters.
// The roots are the rows' and then the objective's.
func fold(m *Model) (g *tape.Graph, roots []tape.Node, err error) {
	src := m.Graph
	roots = append(slices.Clone(m.Rows), m.Objective)
	// user is one more than the number of some function that uses the node, or 0.
	user := make([]int32, src.Len())
	for i, root := range slices.Backward(roots) {
		user[root] = int32(i + 1)
	}
	var operands []tape.Node
	for n := tape.Node(src.Len() - 1); n >= 0; n-- {
		if user[n] == 0 {
			continue
		}
		operands = src.AppendOperands(operands[:0], n)
		for _, operand := range operands {
			user[operand] = user[n]
		}
	}

	g = &tape.Graph{}
	for range m.Layout.Start {
		g.Variable()
	}
	copies := make([]tape.Node, src.Len())
	for n := range tape.Node(src.Len()) {
		if user[n] == 0 {
			continue
		}
		operands = src.AppendOperands(operands[:0], n)
		for k, operand := range operands {
			operands[k] = copies[operand]
		}
		switch op := src.Op(n); {
		case op == tape.Variable:
			copies[n] = tape.Node(src.Index(n))
		case op == tape.Parameter:
			copies[n] = g.Const(m.Layout.Parameters[src.Index(n)])
		case op == tape.Call && !m.Imported:
			return nil, nil, fmt.Errorf("%s uses %s, a Go function or table, which an .nl file cannot hold", m.functionLabel(int(user[n]-1)), src.Function(n).Name)
		case op == tape.Square:
			copies[n] = g.Binary(tape.Pow, operands[0], g.Const(2))
		case op == tape.Sign:
			copies[n] = g.If(g.Binary(tape.Less, operands[0], g.Const(0)), g.Const(-1), g.Const(1))
		case op == tape.Logistic:
			copies[n] = logistic(g, operands[0])
		default:
			copies[n] = g.Copy(src, n, operands)
		}
	}
	for i, root := range roots {
		roots[i] = copies[root]
	}
	return g, roots, nil
}

// logistic spells out 1/(1 + exp(−x)), which only recent readers know, so that no
// exponential overflows.
func logistic(g *tape.Graph, x tape.Node) tape.Node {
	onePlusExp := func(t tape.Node) tape.Node { return g.Binary(tape.Add, g.Const(1), g.Unary(tape.Exp, t)) }
	return g.If(g.Binary(tape.Less, x, g.Const(0)),
		g.Binary(tape.Div, g.Unary(tape.Exp, x), onePlusExp(x)),
		g.Binary(tape.Div, g.Const(1), onePlusExp(g.Unary(tape.Neg, x))))
}
