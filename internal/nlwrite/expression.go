package nlwrite

import (
	"slices"

	"github.com/arcnlp/arcnlp/internal/tape"
)

const (
	// Readers recurse, so an expression deeper than mostDepth is cut into defined variables.
	mostDepth = 200
	// Readers compute every defined variable, even one that only a branch not taken
	// needs and that is undefined. So such a one is repeated, up to mostRepeated nodes.
	mostRepeated = 1000
)

// The codes of the operators that no single operation of package tape stands for.
const (
	codeNotEqual = 30
	codeIf       = 35
	codeSum      = 54
)

var codes = map[tape.Op]int{
	tape.Add: 0, tape.Sub: 1, tape.Mul: 2, tape.Div: 3, tape.Mod: 4, tape.Pow: 5, tape.Min: 11, tape.Max: 12,
	tape.Floor: 13, tape.Ceil: 14, tape.Abs: 15, tape.Neg: 16,
	tape.Or: 20, tape.And: 21, tape.Less: 22, tape.LessEqual: 23, tape.Equal: 24, tape.Not: 34,
	tape.Tanh: 37, tape.Tan: 38, tape.Sqrt: 39, tape.Sinh: 40, tape.Sin: 41, tape.Log10: 42, tape.Log: 43, tape.Exp: 44,
	tape.Cosh: 45, tape.Cos: 46, tape.Atanh: 47, tape.Atan2: 48, tape.Atan: 49, tape.Asinh: 50, tape.Asin: 51,
	tape.Acosh: 52, tape.Acos: 53, tape.Quotient: 55, tape.Digits: 56, tape.Round: 57, tape.Truncate: 58,
}

func connective(op tape.Op) bool { return op == tape.And || op == tape.Or || op == tape.Not }
func logical(op tape.Op) bool {
	return connective(op) || op == tape.Less || op == tape.LessEqual || op == tape.Equal
}

// define chooses the nodes that become defined variables, and lists the imported functions.
func (w *writer) define() {
	g := w.g
	uses, always := make([]int32, g.Len()), make([]bool, g.Len())
	for _, f := range w.functions {
		for _, t := range f.nonlinear {
			uses[t.node]++
			always[t.node] = true
		}
	}
	var operands []tape.Node
	for n := tape.Node(g.Len() - 1); n >= 0; n-- {
		if uses[n] == 0 {
			continue
		}
		lazy := g.Op(n) == tape.If || connective(g.Op(n))
		operands = g.AppendOperands(operands[:0], n)
		for k, operand := range operands {
			uses[operand]++
			always[operand] = always[operand] || always[n] && (k == 0 || !lazy)
		}
	}

	w.index = make([]int32, g.Len())
	size, depth := make([]int32, g.Len()), make([]int32, g.Len())
	for n := range tape.Node(g.Len()) {
		if size[n] = 1; uses[n] == 0 || g.Op(n) <= tape.Variable {
			continue
		}
		if g.Op(n) == tape.Call && w.importOf(n) < 0 {
			w.imports = append(w.imports, g.Function(n))
		}
		operands = g.AppendOperands(operands[:0], n)
		for k, operand := range operands {
			size[n] = min(size[n]+size[operand], mostRepeated+1)
			if k == 0 && w.chains(n) {
				depth[n] = depth[operand]
			} else {
				depth[n] = max(depth[n], depth[operand]+1)
			}
		}
		if depth[n] >= mostDepth || uses[n] > 1 && (always[n] || size[n] > mostRepeated) {
			w.index[n], w.defined = int32(len(w.order.place)+len(w.defined)), append(w.defined, n)
			size[n], depth[n] = 1, 0
		}
	}
}

// importOf returns the number of a call's function, or −1.
func (w *writer) importOf(n tape.Node) int {
	return slices.IndexFunc(w.imports, func(f *tape.Function) bool { return f.Name == w.g.Function(n).Name })
}

func (w *writer) isSum(n tape.Node) bool { return w.g.Op(n) == tape.Add || w.g.Op(n) == tape.Sub }

// chains reports whether a node adds one term to a sum that is written in its place.
func (w *writer) chains(n tape.Node) bool {
	if !w.isSum(n) {
		return false
	}
	left, _ := w.g.Operands(n)
	return w.isSum(left) && w.index[left] == 0
}

// writeSum writes a sum of terms and a constant, in the order given.
func (w *writer) writeSum(terms []term, constant float64) {
	count := len(terms)
	if constant != 0 || count == 0 {
		count++
	}
	switch {
	case count == 2: // the sum operator needs three
		w.line('o', codes[tape.Add])
	case count > 2:
		w.line('o', codeSum)
		w.line(0, count)
	}
	for _, t := range terms {
		if t.weight == -1 {
			w.line('o', codes[tape.Neg])
		} else if t.weight != 1 {
			w.line('o', codes[tape.Mul])
			w.constant(t.weight)
		}
		w.writeNumber(t.node)
	}
	if count > len(terms) {
		w.constant(constant)
	}
}

// writeNumber writes a node where a number belongs.
func (w *writer) writeNumber(n tape.Node) {
	switch value, constant := w.g.Constant(n); {
	case constant:
		w.constant(value)
	case w.g.Op(n) == tape.Variable:
		w.line('v', w.order.place[n])
	case w.index[n] != 0:
		w.line('v', int(w.index[n]))
	default:
		w.writeDefinition(n)
	}
}

// writeTest writes a node where a truth value belongs.
func (w *writer) writeTest(n tape.Node) {
	op := w.g.Op(n)
	if !logical(op) || w.index[n] != 0 {
		w.line('o', codeNotEqual)
		w.writeNumber(n)
		w.constant(0)
		return
	}
	w.line('o', codes[op])
	for _, operand := range w.g.AppendOperands(make([]tape.Node, 0, 2), n) {
		if connective(op) {
			w.writeTest(operand)
		} else {
			w.writeNumber(operand)
		}
	}
}

// writeDefinition writes an operation, even if it is a defined variable.
func (w *writer) writeDefinition(n tape.Node) {
	g := w.g
	switch op := g.Op(n); {
	case op == tape.Linear:
		terms, _ := appendTerms(nil, g, n)
		w.writeSum(terms, 0)
	case w.chains(n):
		w.writeSum(w.chain(n), 0)
	case op == tape.If:
		arguments := g.Arguments(n)
		w.line('o', codeIf)
		w.writeTest(arguments[0])
		w.writeNumber(arguments[1])
		w.writeNumber(arguments[2])
	case logical(op):
		index := w.index[n]
		w.index[n] = 0
		w.line('o', codeIf)
		w.writeTest(n)
		w.constant(1)
		w.constant(0)
		w.index[n] = index
	case op == tape.Call:
		w.writeCall(n)
	default:
		if w.line('o', codes[op]); op == tape.Min || op == tape.Max {
			w.line(0, 2)
		}
		for _, operand := range g.AppendOperands(make([]tape.Node, 0, 2), n) {
			w.writeNumber(operand)
		}
	}
}

// chain returns the terms of a sum that was built from the left.
func (w *writer) chain(n tape.Node) (terms []term) {
	for more := true; more; {
		more = w.chains(n)
		terms, _ = appendTerms(terms, w.g, n)
		// Keep the right operand, and go on with the left.
		last := len(terms) - 1
		n, terms[last-1], terms = terms[last-1].node, terms[last], terms[:last]
	}
	terms = append(terms, term{1, n})
	slices.Reverse(terms)
	return terms
}

func (w *writer) writeCall(n tape.Node) {
	reals, strings := w.g.Arguments(n), w.g.Function(n).Strings
	count := len(reals) + len(strings)
	w.line('f', w.importOf(n), count)
	for position := range count {
		if len(strings) > 0 && strings[0].Position == position {
			w.printf("h%d:%s\n", len(strings[0].Text), strings[0].Text)
			strings = strings[1:]
		} else {
			w.writeNumber(reals[0])
			reals = reals[1:]
		}
	}
}
