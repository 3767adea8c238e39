package fd

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/internal/numeric"
	"github.com/arcnlp/arcnlp/model"
)

// An evaluator passes on what the problem's own can do, and differences the rest.
// It keeps nothing between calls, so the functions may change between them.
type evaluator struct {
	model.Evaluator
	*completed
	lower, upper []float64
	// values differences the functions, and slopes the Lagrangian's gradient.
	values, slopes differ
	// rows and entries hold c and its Jacobian.
	rows, entries []float64
	along         [3]sample
}

// A sample holds ∇L and c at a point of a line.
type sample struct{ x, y, gradient, rows []float64 }

func (c *completed) newEvaluator() *evaluator {
	n, m := len(c.layout.Start), len(c.layout.RowLower)
	e := &evaluator{Evaluator: c.inner.NewEvaluator(), completed: c, lower: make([]float64, n), upper: make([]float64, n), rows: make([]float64, m)}
	for j := range n {
		e.lower[j], e.upper[j] = c.layout.Bounds(j)
	}
	e.values, e.slopes = e.newDiffer(m+1), e.newDiffer(n)
	for k := range e.along {
		e.along[k] = sample{make([]float64, n), make([]float64, m), make([]float64, n), make([]float64, m)}
	}
	return e
}

func (e *evaluator) SetBounds(j int, lower, upper float64) {
	e.lower[j], e.upper[j] = lower, upper
	if bounded, ok := e.Evaluator.(model.Bounded); ok {
		bounded.SetBounds(j, lower, upper)
	}
}

func (e *evaluator) Diagnose(x []float64) error {
	if diagnoser, ok := e.Evaluator.(model.Diagnoser); ok {
		return diagnoser.Diagnose(x)
	}
	return nil
}

// stacked writes the rows and then the objective.
func (e *evaluator) stacked(dst, x []float64) (err error) {
	m := len(e.rows)
	dst[m], err = e.Values(dst[:m:m], x)
	return err
}

func (e *evaluator) Gradient(dst, x []float64) error {
	if e.missing&model.Gradient == 0 {
		return e.Evaluator.(model.GradientEvaluator).Gradient(dst, x)
	}
	if err := e.values.begin(e.stacked, x); err != nil {
		return err
	}
	for j := range x {
		if err := e.values.move(e.stacked, x, []int{j}, valueStep, true); err != nil {
			return err
		}
		dst[j] = e.values.slope(len(e.rows), j)
	}
	return nil
}

func (e *evaluator) Jacobian(dst, x []float64) error {
	if e.missing&model.Jacobian == 0 {
		return e.Evaluator.(model.JacobianEvaluator).Jacobian(dst, x)
	}
	return e.values.read(dst, e.stacked, x, e.jacobian, valueStep, true)
}

// lagrangian writes the gradient of weight·f + yᵀc.
func (e *evaluator) lagrangian(dst, x []float64, weight float64, y []float64) error {
	if clear(dst); weight != 0 {
		if err := e.Gradient(dst, x); err != nil {
			return err
		}
		floats.Scale(weight, dst)
	}
	if pattern := e.layout.Jacobian; len(pattern.Row) > 0 {
		if e.entries == nil {
			e.entries = make([]float64, len(pattern.Row))
		}
		if err := e.Jacobian(e.entries, x); err != nil {
			return err
		}
		for k, v := range e.entries {
			if multiplier := y[pattern.Row[k]]; multiplier != 0 {
				dst[pattern.Col[k]] += multiplier * v
			}
		}
	}
	for j := range dst {
		if e.lower[j] == e.upper[j] && !numeric.Finite(dst[j]) {
			dst[j] = 0
		}
	}
	return nil
}

// noisy reports whether ∇L itself comes from differences.
func (e *evaluator) noisy() bool { return e.approximated()&(model.Gradient|model.Jacobian) != 0 }

func (e *evaluator) Hessian(dst, x []float64, weight float64, y []float64) error {
	if e.missing&model.Hessian == 0 {
		return e.Evaluator.(model.HessianEvaluator).Hessian(dst, x, weight, y)
	}
	step := slopeStep
	if e.noisy() {
		step = noisySlopeStep
	}
	gradient := func(dst, x []float64) error { return e.lagrangian(dst, x, weight, y) }
	return e.slopes.read(dst, gradient, x, e.hessian, step, false)
}

// Curvature takes second divided differences at three points of the line.
func (e *evaluator) Curvature(gradient, rows, x, dx []float64, weight float64, y, dy []float64) error {
	if e.missing&model.Curvature == 0 {
		return e.Evaluator.(model.CurvatureEvaluator).Curvature(gradient, rows, x, dx, weight, y, dy)
	}
	clear(gradient)
	clear(rows)
	a, b := e.lineSteps(x, dx)
	if a == 0 {
		return nil
	}
	for k, t := range [...]float64{0, a, b} {
		s := &e.along[k]
		for j, v := range x {
			s.x[j] = within(v+t*dx[j], v, e.lower[j], e.upper[j])
		}
		if _, err := e.Values(s.rows, s.x); err != nil {
			return err
		}
		if err := e.lagrangian(s.gradient, s.x, weight, floats.AddScaledTo(s.y, y, t, dy)); err != nil {
			return err
		}
	}
	divide := func(dst, at0, atA, atB []float64) {
		for i, v := range at0 {
			dst[i] = ((atB[i]-v)/b - (atA[i]-v)/a) / (b - a)
		}
	}
	divide(gradient, e.along[0].gradient, e.along[1].gradient, e.along[2].gradient)
	divide(rows, e.along[0].rows, e.along[1].rows, e.along[2].rows)
	return nil
}

// lineSteps returns two multiples of dx that stay inside the bounds. They are 0 if
// there is so little room that the differences would be rounding.
func (e *evaluator) lineSteps(x, dx []float64) (a, b float64) {
	const leastShare = 1e-2
	step, size, behind, ahead := curvatureStep, 0.0, math.Inf(1), math.Inf(1)
	if e.noisy() {
		step = noisyCurvatureStep
	}
	for j, d := range dx {
		down, up := room(x[j], e.lower[j], e.upper[j])
		if d < 0 {
			down, up, d = up, down, -d
		}
		if d > 0 {
			size, behind, ahead = max(size, d/e.size(j, x[j])), min(behind, down/d), min(ahead, up/d)
		}
	}
	if !numeric.Finite(step / size) {
		return 0, 0
	}
	if a, b = offsets(step/size, behind, ahead, either); math.Abs(a) < leastShare*min(1, step/size) {
		return 0, 0
	}
	return a, b
}
