package tape

import "slices"

// An Evaluator runs a [Program] for one goroutine. It has every derivative that
// package model defines, and keeps what they share while x stays the same.
type Evaluator struct {
	*Program
	rowName    func(int) string
	parameters []float64
	// factors holds the values, then the steps' partial derivatives, then constants.
	factors, gradients, adjoints []float64
	forward                      []tangent
	backward                     []series
	// valued and differentiated say what is current for the x in factors.
	valued, differentiated bool
}

// NewEvaluator returns an evaluator with the given parameters. rowName serves its errors.
func (p *Program) NewEvaluator(parameters []float64, rowName func(int) string) *Evaluator {
	return &Evaluator{Program: p, rowName: rowName, parameters: slices.Clone(parameters)}
}

// SetParameter implements [model.Parametric].
func (e *Evaluator) SetParameter(index int, value float64) {
	e.parameters[index], e.valued = value, false
}

// evaluate brings the values up to date.
func (e *Evaluator) evaluate(x []float64) {
	if e.valued && slices.EqualFunc(x, e.factors[:len(x)], sameBits) {
		return
	}
	if e.factors == nil { // not before, since some evaluators are made only to be looked at
		e.factors = make([]float64, e.inputs+len(e.steps))
	}
	v := e.factors
	copy(v[copy(v, x):], e.parameters)
	results := v[e.inputs:][:len(e.steps)]
	for i := range e.steps {
		switch s := &e.steps[i]; s.op {
		case Linear:
			sum, weights := s.c, e.weights[s.a:s.b]
			for k, operand := range e.operands[s.a:s.b][:len(weights)] {
				sum += weights[k] * v[operand]
			}
			results[i] = sum
		case Mul, Square:
			results[i] = v[s.a] * v[s.b]
		case power, exponential:
			results[i] = s.op.Apply(v[s.a], s.c)
		default:
			results[i] = s.op.Apply(v[s.a], v[s.b])
		}
	}
	e.valued, e.differentiated = true, false
}

// differentiate brings the values, partial derivatives and gradients up to date.
func (e *Evaluator) differentiate(x []float64) {
	if e.evaluate(x); e.differentiated {
		return
	}
	if e.gradients == nil {
		e.factors = append(e.factors, make([]float64, e.factorCount-len(e.factors))...)
		e.gradients = make([]float64, len(e.fixed))
		copy(e.factors[e.factorCount-len(e.constants):], e.constants)
	}
	f := e.factors
	for i := range e.firstRow() {
		switch s := &e.steps[i]; {
		case s.op <= Mul || s.op.flat():
		case s.op.ofOneOperand():
			d := f[s.at:][:3]
			d[0], d[1], d[2] = s.op.unaryPartials(f[s.a], f[e.inputs+i], s.c)
		default:
			s.op.setPartials((*[binaryPartials]float64)(f[s.at:]), f[s.a], f[s.b], f[e.inputs+i])
		}
	}
	e.run(e.gradients, f)
	e.differentiated = true
}

// Values implements [model.Evaluator].
func (e *Evaluator) Values(rows, x []float64) (objective float64, err error) {
	if len(rows) != e.rows || len(x) != e.variables {
		return 0, errLengths
	}
	e.evaluate(x)
	outputs := e.factors[e.inputs+e.firstRow():]
	return outputs[copy(rows, outputs)], nil
}

// Gradient implements [model.GradientEvaluator].
func (e *Evaluator) Gradient(dst, x []float64) error {
	if _, err := e.JacobianPattern(); err != nil {
		return err
	}
	if len(dst) != e.variables || len(x) != e.variables {
		return errLengths
	}
	e.differentiate(x)
	clear(dst)
	_, from := e.jacobianSpan()
	for k, j := range e.variableOf[from:] {
		dst[j] = e.gradients[int(from)+k]
	}
	return nil
}

// Jacobian implements [model.JacobianEvaluator].
func (e *Evaluator) Jacobian(dst, x []float64) error {
	if _, err := e.JacobianPattern(); err != nil {
		return err
	}
	from, to := e.jacobianSpan()
	if len(dst) != int(to-from) || len(x) != e.variables {
		return errLengths
	}
	e.differentiate(x)
	copy(dst, e.gradients[from:to])
	return nil
}
