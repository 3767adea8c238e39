package mpcc

import "github.com/arcnlp/arcnlp/model"

// Values implements [model.Evaluator].
func (p *Problem) Values(rows, x []float64) (float64, error) {
	objective, err := p.inner.Values(rows, x[:p.variables])
	for k, c := range p.complements {
		rows[c.Row] += x[p.variables+2*k+1] - x[p.variables+2*k]
	}
	return objective + p.Penalty(x), err
}

// Gradient implements [model.GradientEvaluator].
func (p *Problem) Gradient(dst, x []float64) error {
	err := p.inner.Gradient(dst[:p.variables], x[:p.variables])
	clear(dst[p.variables:])
	for k, w := range p.Weights {
		if a, b := p.Pairs[k][0], p.Pairs[k][1]; w != 0 {
			dst[a.Variable] += p.sense() * w * a.sign() * p.distance(b, x)
			dst[b.Variable] += p.sense() * w * b.sign() * p.distance(a, x)
		}
	}
	return err
}

// Jacobian implements [model.JacobianEvaluator].
func (p *Problem) Jacobian(dst, x []float64) error {
	for k := p.jacobian; k < len(dst); k += 2 {
		dst[k], dst[k+1] = -1, 1
	}
	return p.inner.Jacobian(dst[:p.jacobian], x[:p.variables])
}

// Hessian implements [model.HessianEvaluator].
func (p *Problem) Hessian(dst, x []float64, weight float64, y []float64) error {
	for k, pair := range p.Pairs {
		dst[p.hessian+k] = weight * p.sense() * p.Weights[k] * pair[0].sign() * pair[1].sign()
	}
	return p.inner.Hessian(dst[:p.hessian], x[:p.variables], weight, y)
}

// Curvature implements [model.CurvatureEvaluator]. The penalty has no third derivatives.
func (p *Problem) Curvature(gradient, rows, x, dx []float64, weight float64, y, dy []float64) error {
	n := p.variables
	clear(gradient[n:])
	return p.inner.Curvature(gradient[:n], rows, x[:n], dx[:n], weight, y, dy)
}

// SetParameter implements [model.Parametric].
func (p *Problem) SetParameter(index int, value float64) {
	if inner, ok := model.As[model.Parametric](p.inner); ok {
		inner.SetParameter(index, value)
	}
}

// ParameterDerivative implements [model.Parametric].
func (p *Problem) ParameterDerivative(gradient, rows []float64, index int, x []float64, weight float64, y []float64) (float64, error) {
	clear(gradient)
	clear(rows)
	if inner, ok := model.As[model.Parametric](p.inner); ok {
		return inner.ParameterDerivative(gradient[:p.variables], rows, index, x[:p.variables], weight, y)
	}
	return 0, nil
}

// SetBounds implements [model.Bounded].
func (p *Problem) SetBounds(index int, lower, upper float64) {
	if inner, ok := model.As[model.Bounded](p.inner); ok && index < p.variables {
		inner.SetBounds(index, lower, upper)
	}
}

// Diagnose implements [model.Diagnoser].
func (p *Problem) Diagnose(x []float64) error {
	if inner, ok := model.As[model.Diagnoser](p.inner); ok {
		return inner.Diagnose(x[:p.variables])
	}
	return nil
}

// LinearRows says which rows are known to be linear.
func (p *Problem) LinearRows() []bool {
	if inner, ok := model.As[interface{ LinearRows() []bool }](p.inner); ok {
		return inner.LinearRows()
	}
	return make([]bool, len(p.layout.RowLower))
}

// QuadraticObjective is false, since the weights change the objective during a solve.
func (*Problem) QuadraticObjective() bool { return false }

// Unwrap passes on what else the inner evaluator offers, such as threads. All that
// depends on the variables or the objective is overridden here.
func (p *Problem) Unwrap() model.Evaluator { return p.inner }
