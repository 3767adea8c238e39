package arcsearch

import (
	"errors"
	"strings"
	"time"

	"github.com/arcnlp/arcnlp/internal/numeric"
	"github.com/arcnlp/arcnlp/model"
)

// userX returns the variables of u in the user's units.
func (f *form) userX(u []float64) []float64 { return f.inUnits(f.x, u) }

func (f *form) inUnits(dst, u []float64) []float64 {
	if f.unit == nil {
		return u[:f.n:f.n]
	}
	for j, unit := range f.unit {
		dst[j] = u[j] * unit
	}
	return dst
}

// userWeights returns multipliers of the scaled rows as weights of the user's.
func (f *form) userWeights(dst, y []float64) []float64 {
	for i, scale := range f.rowScale {
		dst[i] = y[i] * scale
	}
	return dst
}

// outcome stops an evaluation's clock and sorts its error: undefined, or fatal.
func (f *form) outcome(began time.Time, err error) (defined bool, fatal error) {
	f.evaluationTime += time.Since(began)
	if err == nil || errors.Is(err, model.ErrUndefined) {
		return err == nil, nil
	}
	return false, problemError{err}
}

// scaled is v·scale, except that a scale of 0 hides a NaN or an infinity.
func scaled(v, scale float64) float64 {
	if scale == 0 {
		return 0
	}
	return v * scale
}

func scaleEach(values, scales []float64) {
	for i, scale := range scales {
		values[i] = scaled(values[i], scale)
	}
}

// scaleEntries scales the entries of a matrix by their rows and columns.
func scaleEntries(values []float64, pattern *model.Pattern, rowScale, columnScale []float64) {
	rows, cols := pattern.Row[:len(values)], pattern.Col[:len(values)]
	for k, v := range values {
		values[k] = scaled(v, rowScale[rows[k]]*columnScale[cols[k]])
	}
}

// evaluate sets p's objective and rows, and reports whether they are defined.
func (f *form) evaluate(p *point) (bool, error) {
	began := time.Now()
	objective, err := f.evaluator.Values(p.rows, f.userX(p.u))
	f.evaluations++
	if defined, err := f.outcome(began, err); !defined {
		return false, err
	}
	p.objective = objective * f.objectiveScale
	scaleEach(p.rows, f.rowScale)
	return numeric.Finite(p.objective) && allFinite(p.rows), nil
}

// differentiate sets the iterate's gradient and Jacobian, and reports whether they are defined.
func (c *core) differentiate() (bool, error) {
	began, x := time.Now(), c.userX(c.u)
	err := c.evaluator.Gradient(c.gradient, x)
	if err == nil && c.m > 0 {
		err = c.evaluator.Jacobian(c.jacobian, x)
	}
	if defined, err := c.outcome(began, err); !defined {
		return false, err
	}
	for j, scale := range c.columnScale {
		c.gradient[j] = scaled(c.gradient[j], scale*c.objectiveScale)
	}
	scaleEntries(c.jacobian, c.layout.Jacobian, c.rowScale, c.columnScale)
	return allFinite(c.gradient) && allFinite(c.jacobian), nil
}

// evaluateHessian sets the Hessian of weight·f + yᵀc at the iterate. It only shapes
// the step, so entries that are undefined count as 0.
func (c *core) evaluateHessian(weight float64, y []float64) error {
	began := time.Now()
	defined, err := c.outcome(began, c.evaluator.Hessian(c.hessian, c.userX(c.u), weight*c.objectiveScale, c.userWeights(c.weights, y)))
	if !c.plainColumns {
		scaleEntries(c.hessian, c.layout.Hessian, c.columnScale, c.columnScale)
	}
	if !defined || !allFinite(c.hessian) {
		for k, v := range c.hessian {
			if !defined || !numeric.Finite(v) {
				c.hessian[k] = 0
			}
		}
	}
	return err
}

// evaluateCurvature writes the t² coefficients of ∇ₓL and c along d, or zeros if
// they are undefined.
func (c *core) evaluateCurvature(gradient, rows []float64, d *direction, weight float64) error {
	began := time.Now()
	defined, err := c.outcome(began, c.evaluator.Curvature(gradient, rows, c.userX(c.u), c.inUnits(c.dx, d.u),
		weight*c.objectiveScale, c.userWeights(c.weights, c.y), c.userWeights(c.weightSteps, d.y)))
	if !c.plainColumns {
		scaleEach(gradient, c.columnScale)
	}
	scaleEach(rows, c.rowScale)
	if !defined || !allFinite(gradient) || !allFinite(rows) {
		clear(gradient)
		clear(rows)
	}
	return err
}

// undefinedAt returns the ending for a point at which the problem is undefined.
func (f *form) undefinedAt(u []float64, where string) error {
	reason := "a function or its gradient is undefined " + where
	if diagnoser, ok := f.evaluator.(model.Diagnoser); ok {
		if err := diagnoser.Diagnose(f.userX(u)); err != nil {
			reason = where + ", " + strings.TrimSuffix(err.Error(), ": "+model.ErrUndefined.Error())
		}
	}
	return ending{EvaluationError, reason}
}
