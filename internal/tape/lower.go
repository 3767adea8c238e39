package tape

import (
	"math"
	"math/bits"
	"slices"
)

const none = -1

// A scaled is weight times a program's value, or the constant weight if value is none.
type scaled struct {
	weight float64
	value  int32
}

// A lowering turns a graph into steps.
type lowering struct {
	*Program
	g *Graph
	// uses counts each node's uses, up to 2. A sum that is used once joins its user's.
	uses []uint8
	// result holds each node's outcome, once it has one.
	result []scaled
	// table finds a step by its contents. It holds step numbers plus 1.
	table []int32
	// pending is the work left in a sum, and termOf each value's last term.
	pending []weighted
	termOf  []int32
}

type weighted struct {
	weight float64
	node   Node
}

func lower(g *Graph, outputs []Node) *Program {
	p := &Program{variables: int(g.variables), inputs: int(g.variables + g.parameters), rows: len(outputs) - 1}
	l := lowering{Program: p, g: g, uses: make([]uint8, len(g.nodes)), result: make([]scaled, len(g.nodes))}
	nonlinear, terms := l.countUses(outputs)
	l.table = make([]int32, 1<<bits.Len(uint(nonlinear)))
	p.steps = make([]step, 0, nonlinear+len(outputs))
	l.termOf = make([]int32, p.inputs, p.inputs+cap(p.steps))
	p.operands, p.weights = make([]int32, 0, terms), make([]float64, 0, terms)
	for i, n := range g.nodes {
		switch {
		case l.uses[i] == 0:
		case n.op == Constant:
			l.result[i] = scaled{n.value(), none}
		case n.op == Variable:
			l.result[i] = scaled{1, n.a}
		case n.op == Parameter:
			l.result[i] = scaled{1, g.variables + n.a}
		case !g.isSum(n):
			l.result[i] = l.nonlinear(n)
		case l.uses[i] > 1:
			l.uses[i] = 1
			l.result[i] = l.operand(Node(i))
			l.uses[i] = 2
		}
	}
	for _, output := range outputs {
		p.steps = append(p.steps, l.collect(output))
	}
	return p
}

// countUses returns the number of nonlinear nodes in use, and about how many terms the sums have.
func (l *lowering) countUses(outputs []Node) (nonlinear, terms int) {
	terms = len(outputs) + len(l.g.operands)
	use := func(n Node) { l.uses[n] = min(2, l.uses[n]+1) }
	for _, n := range outputs {
		use(n)
	}
	for i := len(l.g.nodes) - 1; i >= 0; i-- {
		switch n := l.g.nodes[i]; {
		case l.uses[i] == 0 || n.op < Linear:
		case n.op == Linear:
			for _, operand := range l.g.operands[n.a:n.b] {
				use(operand)
			}
		default:
			if use(Node(n.a)); n.a != n.b || n.op == Add || n.op == Sub {
				use(Node(n.b))
			}
			if !l.g.isSum(n) {
				nonlinear++
			} else if n.op == Add || n.op == Sub {
				terms++
			}
		}
	}
	return nonlinear, terms
}

// multiple reports whether n is a constant times another node.
func (g *Graph) multiple(n node) (weighted, bool) {
	switch {
	case n.op == Neg:
		return weighted{-1, Node(n.a)}, true
	case n.op == Mul && g.nodes[n.a].op == Constant:
		return weighted{g.nodes[n.a].value(), Node(n.b)}, true
	case n.op == Mul && g.nodes[n.b].op == Constant:
		return weighted{g.nodes[n.b].value(), Node(n.a)}, true
	case n.op == Div && g.nodes[n.b].op == Constant && g.nodes[n.b].value() != 0:
		return weighted{1 / g.nodes[n.b].value(), Node(n.a)}, true
	}
	return weighted{}, false
}

func (g *Graph) isSum(n node) bool {
	if n.op == Mul || n.op == Div {
		_, ok := g.multiple(n)
		return ok
	}
	return n.op >= Linear && n.op <= Neg
}

// lowered reports whether a node has a result of its own.
func (l *lowering) lowered(n Node) bool { return l.uses[n] > 1 || !l.g.isSum(l.g.nodes[n]) }

// operand returns a node's value, with any constant factor left outside.
func (l *lowering) operand(n Node) scaled {
	weight := 1.0
	for !l.lowered(n) {
		inner, ok := l.g.multiple(l.g.nodes[n])
		if !ok {
			sum := l.sum(l.collect(n))
			return scaled{weight * sum.weight, sum.value}
		}
		weight, n = weight*inner.weight, inner.node
	}
	return scaled{weight * l.result[n].weight, l.result[n].value}
}

// sum returns the value of a collected step, which may need no step at all.
func (l *lowering) sum(s step) scaled {
	switch {
	case s.a == s.b:
		return scaled{s.c, none}
	case s.a+1 == s.b && s.c == 0:
		only := scaled{l.weights[s.a], l.operands[s.a]}
		l.dropTerms(s)
		return only
	}
	return scaled{1, l.intern(s)}
}

func (l *lowering) dropTerms(s step) { l.operands, l.weights = l.operands[:s.a], l.weights[:s.a] }

// collect flattens a node into a linear step, whose terms it appends.
func (l *lowering) collect(root Node) step {
	s := step{op: Linear, a: int32(len(l.operands))}
	l.pending = append(l.pending[:0], weighted{1, root})
	for len(l.pending) > 0 {
		w := l.pending[len(l.pending)-1]
		l.pending = l.pending[:len(l.pending)-1]
		switch n := l.g.nodes[w.node]; {
		case w.weight == 0:
		case l.lowered(w.node):
			l.addTerm(&s, w.weight, l.result[w.node])
		case n.op == Add:
			l.pending = append(l.pending, weighted{w.weight, Node(n.b)}, weighted{w.weight, Node(n.a)})
		case n.op == Sub:
			l.pending = append(l.pending, weighted{-w.weight, Node(n.b)}, weighted{w.weight, Node(n.a)})
		case n.op == Linear:
			for k := n.b - 1; k >= n.a; k-- {
				l.pending = append(l.pending, weighted{w.weight * l.g.weights[k], l.g.operands[k]})
			}
		default:
			inner, _ := l.g.multiple(n)
			l.pending = append(l.pending, weighted{w.weight * inner.weight, inner.node})
		}
	}
	l.endTerms(&s)
	return s
}

func (l *lowering) addTerm(s *step, weight float64, term scaled) {
	weight *= term.weight
	if term.value == none {
		s.c += weight
	} else if k := l.termOf[term.value]; k >= s.a && int(k) < len(l.operands) && l.operands[k] == term.value {
		l.weights[k] += weight
	} else {
		l.termOf[term.value] = int32(len(l.operands))
		l.operands, l.weights = append(l.operands, term.value), append(l.weights, weight)
	}
}

// endTerms drops the terms that cancelled, and puts the variables' first.
func (l *lowering) endTerms(s *step) {
	s.at, s.b = s.a, s.a
	for k := int(s.a); k < len(l.operands); k++ {
		operand, weight, to := l.operands[k], l.weights[k], s.b
		if weight == 0 {
			continue
		}
		if int(operand) < l.variables {
			l.operands[to], l.weights[to], to = l.operands[s.at], l.weights[s.at], s.at
			s.at++
		}
		l.operands[to], l.weights[to] = operand, weight
		s.b++
	}
	l.operands, l.weights = l.operands[:s.b], l.weights[:s.b]
}

// plain returns a value equal to x, factor included.
func (l *lowering) plain(x scaled) int32 {
	if x.weight == 1 && x.value != none {
		return x.value
	}
	s := step{op: Linear, a: int32(len(l.operands))}
	l.addTerm(&s, 1, x)
	l.endTerms(&s)
	return l.intern(s)
}

func (l *lowering) nonlinear(n node) scaled {
	a := l.operand(Node(n.a))
	b := a
	if n.b != n.a {
		b = l.operand(Node(n.b))
	}
	switch {
	case n.op == Mul:
		return l.product(a, b)
	case n.op == Div && b.value != none && b.weight != 0:
		return l.product(a, scaled{1 / b.weight, l.unary(reciprocal, b.value, 0)})
	case n.op == Div:
		return l.product(a, scaled{1, l.unary(reciprocal, l.plain(b), 0)})
	case n.op == Square || n.op == Pow && b == scaled{2, none}:
		return l.product(a, a)
	case n.op == Pow && b == scaled{1, none}:
		return a
	case n.op == Pow && b == scaled{0, none}:
		return scaled{1, none}
	case n.op == Pow && b == scaled{0.5, none}:
		return scaled{1, l.unary(Sqrt, l.plain(a), 0)}
	case n.op == Pow && b.value == none:
		return scaled{1, l.unary(power, l.plain(a), b.weight)}
	case n.op == Pow && a.value == none:
		return scaled{1, l.unary(exponential, l.plain(b), a.weight)}
	}
	if n.a == n.b {
		return scaled{1, l.unary(n.op, l.plain(a), 0)}
	}
	return scaled{1, l.intern(step{op: n.op, a: l.plain(a), b: l.plain(b)})}
}

func (l *lowering) unary(op Op, a int32, c float64) int32 {
	return l.intern(step{op: op, a: a, b: a, c: c})
}

func (l *lowering) product(a, b scaled) scaled {
	weight := a.weight * b.weight
	switch {
	case a.value == none || b.value == none:
		return scaled{weight, max(a.value, b.value)}
	case a.value == b.value:
		return scaled{weight, l.unary(Square, a.value, 0)}
	}
	return scaled{weight, l.intern(step{op: Mul, a: min(a.value, b.value), b: max(a.value, b.value)})}
}

// intern returns the value of a step, which it adds unless there is an equal one.
func (l *lowering) intern(s step) int32 {
	if 2*len(l.steps) >= len(l.table) {
		l.table = make([]int32, 2*len(l.table))
		for i, old := range l.steps {
			*l.lookUp(old) = int32(i + 1)
		}
	}
	place := l.lookUp(s)
	if *place == 0 {
		l.steps, l.termOf = append(l.steps, s), append(l.termOf, 0)
		*place = int32(len(l.steps))
	} else if s.op == Linear {
		l.dropTerms(s)
	}
	return int32(l.inputs) + *place - 1
}

func (l *lowering) lookUp(s step) *int32 {
	for at := l.hash(s); ; at++ {
		place := &l.table[at&uint64(len(l.table)-1)]
		if *place == 0 || l.equal(s, l.steps[*place-1]) {
			return place
		}
	}
}

func (l *lowering) hash(s step) uint64 {
	mix := func(hash, word uint64) uint64 {
		const golden = 0x9e3779b97f4a7c15
		high, low := bits.Mul64(hash^word, golden)
		return high ^ low
	}
	hash := mix(uint64(s.op), math.Float64bits(s.c))
	if s.op != Linear {
		return mix(hash, uint64(s.a)<<32|uint64(s.b))
	}
	for k := s.a; k < s.b; k++ {
		hash = mix(hash+uint64(l.operands[k]), math.Float64bits(l.weights[k]))
	}
	return hash
}

func (l *lowering) equal(s, t step) bool {
	if s.op != t.op || !sameBits(s.c, t.c) {
		return false
	}
	if s.op != Linear {
		return s.a == t.a && s.b == t.b
	}
	return slices.Equal(l.operands[s.a:s.b], l.operands[t.a:t.b]) && slices.EqualFunc(l.weights[s.a:s.b], l.weights[t.a:t.b], sameBits)
}

// sameBits differs from == in that a NaN matches itself, and 0 does not match −0.
func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
