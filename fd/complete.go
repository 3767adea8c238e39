package fd

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/arcnlp/arcnlp/internal/numeric"
	"github.com/arcnlp/arcnlp/model"
)

const (
	// An unknown Jacobian is taken as dense up to mostDense entries.
	mostDense = 1 << 24
	// An unknown Hessian is taken as dense up to mostDenseOrder variables.
	mostDenseOrder = 100
)

// Settings control [Complete]. Nil means the defaults.
type Settings struct {
	// DetectSparsity finds the patterns that the problem does not give, by moving
	// each variable in turn at a few points near the start. That misses any
	// dependence which shows only elsewhere, as behind an if or a max, and a Jacobian
	// with entries missing can give a wrong answer. [Check] at the solution finds them.
	//
	// Without it an unknown Jacobian is dense. An unknown Hessian of more than 100
	// variables is always detected, because its errors can only slow a solve.
	DetectSparsity bool
	// Typical holds the size of each variable, below which its steps do not shrink
	// with it. Nil means 1 for all.
	Typical []float64
}

// completed is a problem with every derivative.
type completed struct {
	inner             model.Problem
	layout            model.Layout
	typical           []float64
	missing           model.Derivatives
	jacobian, hessian colouring
}

// Complete returns a problem like p that has both patterns and whose evaluators
// have every derivative. If p is such a problem already, it returns p.
func Complete(p model.Problem, settings *Settings) (model.Problem, error) {
	c, err := inspect(p)
	if err != nil {
		return nil, err
	}
	if c.missing == 0 {
		return p, nil
	}
	detect := settings != nil && settings.DetectSparsity
	l := &c.layout
	n, m := len(l.Start), len(l.RowLower)
	if settings != nil && settings.Typical != nil {
		c.typical = slices.Clone(settings.Typical)
		if len(c.typical) != n || slices.ContainsFunc(c.typical, func(size float64) bool { return size <= 0 || !numeric.Finite(size) }) {
			return nil, fmt.Errorf("fd: the variables' scales must be %d positive numbers", n)
		}
	}
	switch {
	case l.Jacobian != nil:
	case detect && m > 0:
		if l.Jacobian, err = c.newEvaluator().detectJacobian(); err != nil {
			return nil, fmt.Errorf("fd: detecting the Jacobian's pattern: %w", err)
		}
	case int64(m)*int64(n) > mostDense:
		return nil, fmt.Errorf("fd: a dense %d×%d Jacobian is too large: give its pattern, or set DetectSparsity", m, n)
	default:
		l.Jacobian = model.DensePattern(m, n)
	}
	if c.missing&model.Jacobian != 0 {
		c.jacobian = colourColumns(l.Jacobian, m, n)
	}
	switch {
	case l.Hessian != nil:
	case detect || n > mostDenseOrder:
		if l.Hessian, err = c.newEvaluator().detectHessian(); err != nil {
			return nil, fmt.Errorf("fd: detecting the Hessian's pattern: %w", err)
		}
	default:
		l.Hessian = model.TrianglePattern(n)
	}
	if c.missing&model.Hessian != 0 {
		c.hessian = colourStars(l.Hessian, n)
	}
	return c, nil
}

// inspect checks a problem and finds what it lacks. A derivative without a pattern is of no use.
func inspect(p model.Problem) (*completed, error) {
	if value := reflect.ValueOf(p); p == nil || value.Kind() == reflect.Pointer && value.IsNil() {
		return nil, errors.New("fd: the problem is nil")
	}
	c := &completed{inner: p, layout: p.Layout()}
	if err := c.layout.Validate(); err != nil {
		return nil, err
	}
	evaluator := p.NewEvaluator()
	if evaluator == nil {
		return nil, errors.New("fd: the problem's evaluator is nil")
	}
	if c.missing = model.Missing(evaluator); c.layout.Jacobian == nil {
		c.missing |= model.Jacobian
	}
	if c.layout.Hessian == nil {
		c.missing |= model.Hessian
	}
	return c, nil
}

// size returns what the steps of variable j, at the value x, are relative to.
func (c *completed) size(j int, x float64) float64 {
	if c.typical == nil {
		return max(1, math.Abs(x))
	}
	return max(c.typical[j], math.Abs(x))
}

// Approximated returns the derivatives of p that [Complete] has supplied.
func Approximated(p model.Problem) model.Derivatives {
	if c, ok := p.(*completed); ok {
		return c.approximated()
	}
	return 0
}

func (c *completed) approximated() model.Derivatives {
	if len(c.layout.RowLower) == 0 {
		return c.missing &^ model.Jacobian
	}
	return c.missing
}

func (c *completed) Layout() model.Layout      { return c.layout }
func (c *completed) VariableName(j int) string { return model.VariableName(c.inner, j) }
func (c *completed) RowName(i int) string      { return model.RowName(c.inner, i) }

func (c *completed) NewEvaluator() model.Evaluator {
	e := c.newEvaluator()
	if parametric, ok := e.Evaluator.(model.Parametric); ok {
		return struct {
			*evaluator
			model.Parametric
		}{e, parametric}
	}
	return e
}
