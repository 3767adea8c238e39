package tape

import "slices"

// A lowering turns a graph into a tape, and each row into a linear part and terms on the tape.
type lowering struct {
	interner
	cast *casting
	// valueOf holds the value of each whole node that has been lowered, constants aside.
	valueOf []int32
	// pending is the work left in the sum being flattened.
	pending []weighted
	linear  linearRows
	terms   []term
	// lastTerm is where each value was last put, in linear or in terms.
	lastTerm []int32
}

func lower(g *Graph, objective Node, rows []Node, lim *limits) (*lowering, error) {
	c := cast(g, objective, rows)
	const stepBytes, termBytes, nodeBytes = 72, 12, 5 // with the tables that find and group the steps
	if err := lim.reserve(stepBytes*int64(c.steps)+termBytes*int64(c.terms+len(g.operands))+nodeBytes*int64(len(g.nodes)), "the expressions"); err != nil {
		return nil, err
	}
	l := &lowering{cast: c, valueOf: make([]int32, len(g.nodes))}
	l.begin(g.variables, g.parameters, c.steps, c.terms)
	for i, n := range g.nodes {
		switch {
		case i%checkEvery == 0 && lim.ctx.Err() != nil:
			return nil, lim.ctx.Err()
		case n.op == Variable:
			l.valueOf[i] = n.a
		case n.op == Parameter:
			l.valueOf[i] = g.variables + n.a
		case c.roles[i] == whole && n.op != Constant:
			l.valueOf[i] = l.lowerNode(Node(i))
		}
	}
	l.lastTerm = l.firstUser // whose work is done; stale entries are harmless
	l.linear.begin(len(rows)+1, len(g.operands))
	l.terms = make([]term, 0, c.rowTerms)
	for i, root := range rows {
		l.lowerRow(int32(i), root)
	}
	l.lowerRow(int32(len(rows)), objective)
	return l, lim.ctx.Err()
}

// value returns the value of a whole node.
func (l *lowering) value(n Node) int32 {
	if c, ok := l.cast.Constant(n); ok {
		return l.scaled(c, l.one())
	}
	return l.valueOf[n]
}

// constant returns the number that a whole node stands for, if it does.
func (l *lowering) constant(n Node) (float64, bool) {
	if c, ok := l.cast.Constant(n); ok {
		return c, true
	}
	v := l.valueOf[n]
	if v >= l.inputs {
		if s := l.stepOf(v); s.op == Linear && s.b == s.a+1 && l.operands[s.a] == l.one() {
			return l.weights[s.a], true
		}
	}
	return 1, v == l.one()
}

func (l *lowering) scaled(weight float64, value int32) int32 {
	from := len(l.operands)
	if weight != 0 {
		l.push(weight, value)
	}
	return l.endSum(from)
}

func (l *lowering) push(weight float64, value int32) {
	l.operands, l.weights = append(l.operands, value), append(l.weights, weight)
}

// endSum returns the value of the sum of the terms pushed since from.
func (l *lowering) endSum(from int) int32 {
	switch {
	case len(l.operands) == from:
		l.push(0, l.one())
	case len(l.operands) == from+1 && l.weights[from] == 1:
		only := l.operands[from]
		l.dropTerms(int32(from))
		return only
	}
	return l.intern(step{op: Linear, a: int32(from), b: int32(len(l.operands))})
}

func (l *lowering) lowerNode(i Node) int32 {
	n := l.cast.nodes[i]
	if _, multiple := l.cast.multiple(n, whole); multiple || n.adds() {
		return l.lowerSum(i)
	}
	switch n.op {
	case If:
		arguments := l.cast.Arguments(i)
		test := l.value(arguments[0])
		then := l.intern(step{op: when, a: test, b: l.value(arguments[1])})
		otherwise := l.intern(step{op: unless, a: test, b: l.value(arguments[2])})
		l.push(1, then)
		l.push(1, otherwise)
		return l.endSum(len(l.operands) - 2)
	case Call:
		return l.lowerCall(i)
	case Mul, Div, Pow:
		if v := l.lowerWithConstant(n); v != none {
			return v
		}
	}
	s := step{op: n.op, a: l.value(Node(n.a)), b: l.value(Node(n.b))}
	if s.op == Mul && s.a == s.b {
		s.op = Square
	}
	return l.intern(s)
}

// lowerWithConstant returns none unless an operand is a constant that makes the operation simpler.
func (l *lowering) lowerWithConstant(n node) int32 {
	unary := func(op Op, operand int32, c float64) int32 {
		v := l.value(Node(operand))
		return l.intern(step{op: op, a: v, b: v, c: c})
	}
	if c, ok := l.constant(Node(n.b)); ok {
		switch {
		case n.op == Mul:
			return l.scaled(c, l.value(Node(n.a)))
		case n.op == Div && c == 0:
			return none
		case c == 1:
			return l.value(Node(n.a))
		case n.op == Div:
			return unary(divide, n.a, c)
		case c == 0:
			return l.one()
		case c == 2:
			return unary(Square, n.a, 0)
		case c == 0.5:
			return unary(Sqrt, n.a, 0)
		}
		return unary(power, n.a, c)
	}
	switch c, ok := l.constant(Node(n.a)); {
	case !ok:
		return none
	case n.op == Mul || n.op == Div && c == 0:
		return l.scaled(c, l.value(Node(n.b)))
	case n.op == Div:
		return unary(over, n.b, c)
	default:
		return unary(exponential, n.b, c)
	}
}

func (l *lowering) lowerCall(i Node) int32 {
	values := make([]int32, 0, len(l.cast.Arguments(i))) // a constant argument pushes a term of its own
	for _, argument := range l.cast.Arguments(i) {
		values = append(values, l.value(argument))
	}
	for _, v := range values {
		l.push(1, v)
	}
	return l.intern(step{op: Call, a: int32(len(l.operands) - len(values)), b: int32(len(l.operands)), at: l.numberOf(l.cast.Function(i))})
}

// lowerSum keeps the terms in the order written.
func (l *lowering) lowerSum(root Node) int32 {
	from := len(l.operands)
	l.expand(weighted{1, root}, whole)
	for w, ok := l.nextTerm(); ok; w, ok = l.nextTerm() {
		c, constant := l.constant(w.node)
		switch {
		case !constant:
			l.push(w.weight, l.valueOf[w.node])
		case c == 0:
		case len(l.operands) == from+1 && l.operands[from] == l.one():
			l.weights[from] += float64(w.weight * c)
		default:
			l.push(w.weight*c, l.one())
		}
	}
	return l.endSum(from)
}

// nextTerm returns the next whole node of the sum being flattened.
func (l *lowering) nextTerm() (weighted, bool) {
	for len(l.pending) > 0 {
		w := l.pending[len(l.pending)-1]
		l.pending = l.pending[:len(l.pending)-1]
		if w.weight == 0 {
			continue
		}
		r := l.cast.roles[w.node]
		if r == whole || l.cast.nodes[w.node].op <= Parameter {
			return w, true
		}
		l.expand(w, r)
	}
	return weighted{}, false
}

// expand makes pending the terms of a sum or a multiple.
func (l *lowering) expand(w weighted, r role) {
	switch g, n := l.cast.Graph, l.cast.nodes[w.node]; n.op {
	case Linear:
		l.pending = slices.Grow(l.pending, int(n.b-n.a))
		for k := n.b - 1; k >= n.a; k-- {
			l.pending = append(l.pending, weighted{w.weight * g.weights[k], g.operands[k]})
		}
	case Add, Sub:
		a, b := g.summands(n)
		l.pending = append(roomFor(l.pending, 2), weighted{w.weight * b.weight, b.node}, weighted{w.weight * a.weight, a.node})
	default:
		inner, _ := g.multiple(n, r)
		l.pending = append(l.pending, weighted{w.weight * inner.weight, inner.node})
	}
}

// lowerRow merges the terms of one value, and drops those that cancel.
func (l *lowering) lowerRow(row int32, root Node) {
	first := len(l.terms)
	l.pending = append(l.pending, weighted{1, root})
	for w, ok := l.nextTerm(); ok; w, ok = l.nextTerm() {
		if c, constant := l.constant(w.node); constant {
			l.linear.constants[row] += w.weight * c
			continue
		}
		v := l.valueOf[w.node]
		switch k := int(l.lastTerm[v]); {
		case v < l.variables:
			l.lastTerm[v] = l.linear.add(v, w.weight, l.lastTerm[v])
		case k >= first && k < len(l.terms) && l.terms[k].value == v:
			l.terms[k].weight += w.weight
		default:
			l.lastTerm[v] = int32(len(l.terms))
			l.terms = append(roomFor(l.terms, 1), term{row, v, w.weight})
		}
	}
	kept := slices.DeleteFunc(l.terms[first:], func(t term) bool { return t.weight == 0 })
	l.terms = l.terms[:first+len(kept)]
	l.linear.endRow()
}

// roomFor doubles a full slice. Appending alone would copy a large one five times over.
func roomFor[T any](s []T, more int) []T {
	if len(s)+more <= cap(s) {
		return s
	}
	return slices.Grow(s, len(s)+more)
}
