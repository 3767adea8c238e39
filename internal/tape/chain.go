package tape

import (
	"slices"

	"github.com/arcnlp/arcnlp/model"
)

// A chain computes the sparse gradient of every value. All the gradients lie in
// one array, value by value.
type chain struct {
	// gradientAt is where each value's gradient starts, and variableOf gives the
	// variable of each entry. A gradient's variables rise.
	gradientAt, variableOf []int32
	// fixed is the part of each entry that never changes, and links add the rest.
	fixed []float64
	links []link
}

// A link adds factors[factor] times entry from to entry to.
type link struct{ to, factor, from int32 }

// An edge is a step's dependence on an operand. Its partial derivative is
// factors[factor], or weight if factor is none.
type edge struct {
	operand, factor int32
	weight          float64
}

func (s *step) edges() int32 {
	switch {
	case s.op == Linear:
		return s.b - s.a
	case s.op.ofOneOperand():
		return 1
	case s.op.flat():
		return 0
	}
	return 2
}

func (p *Program) edge(s *step, k int32) edge {
	switch {
	case s.op == Linear:
		return edge{p.operands[s.a+k], none, p.weights[s.a+k]}
	case s.op == Mul && k == 0: // the factors start with the values
		return edge{operand: s.a, factor: s.b}
	case s.op == Mul:
		return edge{operand: s.b, factor: s.a}
	case k == 0:
		return edge{operand: s.a, factor: s.at + dA}
	}
	return edge{operand: s.b, factor: s.at + dB}
}

func (c *chain) variablesOf(value int32) []int32 {
	return c.variableOf[c.gradientAt[value]:c.gradientAt[value+1]]
}

func (p *Program) buildChain() error {
	links, err := p.findGradients()
	if err != nil {
		return err
	}
	p.fixed, p.links = make([]float64, len(p.variableOf)), make([]link, 0, links)
	for j := range p.variables {
		p.fixed[j] = 1
	}
	varying, entryOf := make([]bool, p.inputs+len(p.steps)), make([]int32, p.variables)
	for i, s := range p.steps {
		value := int32(p.inputs + i)
		for k, j := range p.variablesOf(value) {
			entryOf[j] = p.gradientAt[value] + int32(k)
		}
		for number := range s.edges() {
			e := p.edge(&s, number)
			from, variables := p.gradientAt[e.operand], p.variablesOf(e.operand)
			if e.factor == none && !varying[e.operand] {
				for k, j := range variables {
					p.fixed[entryOf[j]] += e.weight * p.fixed[int(from)+k]
				}
				continue
			}
			if e.factor == none {
				e.factor = p.constantFactor(e.weight)
			}
			for k, j := range variables {
				p.links = append(p.links, link{to: entryOf[j], factor: e.factor, from: from + int32(k)})
				varying[value] = true
			}
		}
	}
	return nil
}

// constantFactor returns the index of a factor that always holds the given value.
func (p *Program) constantFactor(value float64) int32 {
	if n := len(p.constants); n == 0 || p.constants[n-1] != value {
		p.constants = append(p.constants, value)
		p.factorCount++
	}
	return int32(p.factorCount - 1)
}

// findGradients lists the variables of every value, and bounds the number of links.
func (p *Program) findGradients() (links int, err error) {
	p.gradientAt = make([]int32, p.inputs+1, p.inputs+len(p.steps)+1)
	p.variableOf = make([]int32, p.variables, p.variables+2*len(p.operands)+2*len(p.steps))
	for j := range p.inputs + 1 {
		p.gradientAt[j] = int32(min(j, p.variables))
	}
	for j := range p.variableOf {
		p.variableOf[j] = int32(j)
	}
	seenIn := make([]int32, p.variables) // the last step to list each variable, plus 1
	for i, s := range p.steps {
		start, rising := len(p.variableOf), true
		for number := range s.edges() {
			e := p.edge(&s, number)
			variables := p.variablesOf(e.operand)
			if e.factor != none || int(e.operand) >= p.inputs {
				links += len(variables)
			}
			if links > maxEntries {
				return 0, errTooLarge
			}
			for _, j := range variables {
				if seenIn[j] != int32(i+1) {
					seenIn[j] = int32(i + 1)
					rising = rising && (len(p.variableOf) == start || j > p.variableOf[len(p.variableOf)-1])
					p.variableOf = append(p.variableOf, j)
				}
			}
		}
		if !rising {
			slices.Sort(p.variableOf[start:])
		}
		p.gradientAt = append(p.gradientAt, int32(len(p.variableOf)))
	}
	return links, nil
}

// jacobianSpan returns where the rows' gradients lie. The objective's follows.
func (p *Program) jacobianSpan() (from, to int32) {
	first := p.inputs + p.firstRow()
	return p.gradientAt[first], p.gradientAt[first+p.rows]
}

func (p *Program) jacobianPattern() *model.Pattern {
	from, to := p.jacobianSpan()
	pattern := &model.Pattern{Row: make([]int, 0, to-from), Col: make([]int, 0, to-from)}
	for i := range p.rows {
		for _, j := range p.variablesOf(int32(p.inputs + p.firstRow() + i)) {
			pattern.Row, pattern.Col = append(pattern.Row, i), append(pattern.Col, int(j))
		}
	}
	return pattern
}

// run computes the gradients from the factors.
func (c *chain) run(gradients, factors []float64) {
	copy(gradients, c.fixed)
	for _, l := range c.links {
		gradients[l.to] += times(factors[l.factor], gradients[l.from])
	}
}
