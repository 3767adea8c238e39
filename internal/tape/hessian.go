package tape

import (
	"slices"

	"github.com/arcnlp/arcnlp/model"
)

// maxProducts bounds the multiplications in one Hessian: about ten seconds' worth.
const maxProducts = 1 << 33

// An outer sums outer products of gradients, one row of the Hessian at a time, in
// a dense vector (Gustavson, 1978). Its size goes with the gradients', not with
// the number of products.
type outer struct {
	// The strips of row i end at stripEnd[i], and its columns at columnEnd[i].
	stripEnd, columnEnd []int32
	strips              []strip
	columns             []int32
}

// A strip is one row of one outer product: factors[weight] times gradient entry
// left, times the entries from from to to, which stop at the diagonal.
type strip struct{ weight, left, from, to int32 }

// eachProduct visits the ordered pairs of values whose gradients' outer product
// is in the Hessian, with the index of its weight.
func (p *Program) eachProduct(visit func(weight, left, right int32)) {
	for _, s := range p.steps[:p.firstRow()] {
		switch {
		case s.op == Mul:
			visit(s.at, s.a, s.b)
			visit(s.at, s.b, s.a)
		case s.op.ofOneOperand() && s.op != Abs:
			visit(s.at+3, s.a, s.a)
		case s.op.smoothInTwo():
			visit(s.at+binaryPartials, s.a, s.a)
			visit(s.at+binaryPartials+1, s.a, s.b)
			visit(s.at+binaryPartials+1, s.b, s.a)
			visit(s.at+binaryPartials+2, s.b, s.b)
		}
	}
}

// eachStrip visits the strips that are not empty, with their rows.
func (p *Program) eachStrip(visit func(row int32, s strip)) {
	p.eachProduct(func(weight, left, right int32) {
		s, end := strip{weight: weight, from: p.gradientAt[right], to: p.gradientAt[right]}, p.gradientAt[right+1]
		for s.left = p.gradientAt[left]; s.left < p.gradientAt[left+1]; s.left++ {
			row := p.variableOf[s.left]
			for s.to < end && p.variableOf[s.to] <= row {
				s.to++
			}
			if s.to > s.from {
				visit(row, s)
			}
		}
	})
}

func (p *Program) buildOuter() (*model.Pattern, error) {
	p.stripEnd = make([]int32, p.variables+1)
	longest := make([]int32, p.variables)
	var products, least int64 // least is a lower bound on the Hessian's entries
	p.eachStrip(func(row int32, s strip) {
		p.stripEnd[row+1]++
		products += int64(s.to - s.from)
		longest[row] = max(longest[row], s.to-s.from)
	})
	for i := range p.variables {
		p.stripEnd[i+1] += p.stripEnd[i]
		least += int64(longest[i])
	}
	if products > maxProducts || least > maxEntries {
		return nil, errTooLarge
	}
	p.strips = make([]strip, p.stripEnd[p.variables])
	p.eachStrip(func(row int32, s strip) {
		p.strips[p.stripEnd[row]] = s
		p.stripEnd[row]++
	})
	p.stripEnd = p.stripEnd[:p.variables]
	return p.findColumns(int(least))
}

func (p *Program) findColumns(least int) (*model.Pattern, error) {
	p.columnEnd, p.columns = make([]int32, p.variables), make([]int32, 0, least)
	seenIn, first := make([]int32, p.variables), int32(0)
	for i, end := range p.stripEnd {
		start := len(p.columns)
		for _, s := range p.strips[first:end] {
			for _, j := range p.variableOf[s.from:s.to] {
				if seenIn[j] != int32(i+1) {
					seenIn[j] = int32(i + 1)
					p.columns = append(p.columns, j)
				}
			}
		}
		if len(p.columns) > maxEntries {
			return nil, errTooLarge
		}
		slices.Sort(p.columns[start:])
		p.columnEnd[i], first = int32(len(p.columns)), end
	}
	pattern, k := &model.Pattern{Row: make([]int, len(p.columns)), Col: make([]int, len(p.columns))}, 0
	for i, end := range p.columnEnd {
		for ; k < int(end); k++ {
			pattern.Row[k], pattern.Col[k] = i, int(p.columns[k])
		}
	}
	return pattern, nil
}

// Hessian implements [model.HessianEvaluator].
func (e *Evaluator) Hessian(dst, x []float64, weight float64, y []float64) error {
	if _, err := e.HessianPattern(); err != nil {
		return err
	}
	if len(dst) != len(e.columns) || len(x) != e.variables || len(y) != e.rows {
		return errLengths
	}
	e.differentiate(x)
	e.weighProducts(weight, y)
	// weighProducts has left nothing of use in the variables' adjoints.
	sum, gradients, factors := e.adjoints[:e.variables], e.gradients, e.factors
	clear(sum)
	var firstStrip, k int32
	for i, end := range e.stripEnd {
		for _, s := range e.strips[firstStrip:end] {
			left, right := times(factors[s.weight], gradients[s.left]), gradients[s.from:s.to]
			for t, j := range e.variableOf[s.from:s.to][:len(right)] {
				sum[j] += times(left, right[t])
			}
		}
		for firstStrip = end; k < e.columnEnd[i]; k++ {
			j := e.columns[k]
			dst[k], sum[j] = sum[j], 0
		}
	}
	return nil
}

// weighProducts sweeps backwards for the Lagrangian's derivative in each value,
// and sets the weights of the outer products.
func (e *Evaluator) weighProducts(weight float64, y []float64) {
	if e.adjoints == nil {
		e.adjoints = make([]float64, e.inputs+len(e.steps))
	}
	adjoints, f, firstRow := e.adjoints, e.factors, e.inputs+e.firstRow()
	clear(adjoints[:firstRow])
	copy(adjoints[firstRow:], y)
	adjoints[len(adjoints)-1] = weight
	for i := len(e.steps) - 1; i >= 0; i-- {
		switch s, adjoint := &e.steps[i], adjoints[e.inputs+i]; {
		case s.op == Linear:
			for k := s.at; k < s.b; k++ {
				adjoints[e.operands[k]] += adjoint * e.weights[k]
			}
		case s.op == Mul:
			adjoints[s.a] += times(adjoint, f[s.b])
			adjoints[s.b] += times(adjoint, f[s.a])
			f[s.at] = adjoint
		case s.op.ofOneOperand():
			adjoints[s.a] += times(adjoint, f[s.at])
			f[s.at+3] = times(adjoint, f[s.at+1])
		case !s.op.flat():
			d := f[s.at:]
			adjoints[s.a] += times(adjoint, d[dA])
			adjoints[s.b] += times(adjoint, d[dB])
			for k := range 3 {
				d[binaryPartials+k] = times(adjoint, d[dAA+k])
			}
		}
	}
}
