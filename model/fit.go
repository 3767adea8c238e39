package model

import (
	"errors"
	"slices"
)

// A Fit is a [Problem] whose objective may depend on the variables only through the squares
// of some residuals. A solver can then take Gauss–Newton steps, and estimate standard errors.
type Fit interface {
	// Residuals returns a problem with the same variables and parameters, whose rows are the
	// residuals and whose evaluators are each a [Weigher]. It is nil for any other objective.
	Residuals() Problem
}

// A Weigher is an [Evaluator] of the residuals of a [Fit].
type Weigher interface {
	// Weigh writes the objective's slope in the square of each residual.
	Weigh(dst, residuals []float64) error
}

// LeastSquares is the objective Σ Loss(Weights[i]·r[i]²) of a [Funcs].
type LeastSquares struct {
	// Count is the number of residuals, and Func writes them.
	Count int
	Func  func(dst, x []float64) error
	// Jacobian and Pattern belong to the residuals. They may be nil, as in [Funcs].
	Jacobian func(dst, x []float64) error
	Pattern  *Pattern
	// Weights are best the inverses of the residuals' variances, up to one factor.
	// Nil means 1 for all.
	Weights []float64
	Loss    Loss
}

// Residuals implements [Fit].
func (f Funcs) Residuals() Problem {
	s := f.LeastSquares
	if s == nil || f.validateFit() != nil {
		return nil
	}
	zeros := make([]float64, s.Count)
	return residuals{s, Funcs{
		Start: f.Start, Lower: f.Lower, Upper: f.Upper, RowLower: zeros, RowUpper: zeros, Noise: f.Noise, Concurrent: f.Concurrent,
		Rows: s.Func, Jacobian: s.Jacobian, JacobianPattern: s.Pattern,
	}}
}

func (f Funcs) validateFit() error {
	switch s := f.LeastSquares; {
	case f.Objective != nil || f.Gradient != nil:
		return errors.New("model: Funcs has LeastSquares, and so needs no Objective or Gradient")
	case s.Count <= 0 || s.Func == nil:
		return errors.New("model: LeastSquares needs both a Func and a positive Count")
	default:
		return errors.Join(s.Pattern.validate("LeastSquares", s.Count, len(f.Start)), s.Loss.Validate(s.Weights, s.Count))
	}
}

// fitted returns the objective that LeastSquares states, and its gradient if there is a Jacobian.
// They share a workspace.
func (f Funcs) fitted() (objective func(x []float64) (float64, error), gradient func(dst, x []float64) error) {
	if err := f.validateFit(); err != nil {
		return func([]float64) (float64, error) { return 0, err }, nil
	}
	s, r := f.LeastSquares, make([]float64, f.LeastSquares.Count)
	objective = func(x []float64) (sum float64, err error) {
		err = s.Func(r, x)
		for i, v := range r {
			value, _ := s.term(i, v)
			sum += value
		}
		return sum, err
	}
	if s.Jacobian == nil {
		return objective, nil
	}
	var entries []float64
	pattern := s.Pattern
	return objective, func(dst, x []float64) error {
		if pattern == nil {
			pattern = DensePattern(s.Count, len(x))
		}
		entries = slices.Grow(entries[:0], len(pattern.Row))[:len(pattern.Row)]
		if err := s.Func(r, x); err != nil {
			return err
		}
		if err := s.Jacobian(entries, x); err != nil {
			return err
		}
		clear(dst)
		for k, i := range pattern.Row {
			_, slope := s.term(i, r[i])
			dst[pattern.Col[k]] += 2 * slope * r[i] * entries[k]
		}
		return nil
	}
}

// term returns what residual i adds to the objective, and the slope of that in r².
func (s *LeastSquares) term(i int, r float64) (value, slope float64) {
	weight := 1.0
	if s.Weights != nil {
		weight = s.Weights[i]
	}
	value, slope = s.Loss.at(weight * r * r)
	return value, weight * slope
}

// residuals is the problem of a [LeastSquares].
type residuals struct {
	squares *LeastSquares
	rows    Funcs
}

func (r residuals) Layout() Layout { return r.rows.Layout() }

func (r residuals) NewEvaluator() Evaluator {
	return residualEvaluator{&funcsEvaluator{r.rows.resolved()}, r.squares}
}

type residualEvaluator struct {
	*funcsEvaluator
	squares *LeastSquares
}

func (e residualEvaluator) Weigh(dst, residuals []float64) error {
	for i, r := range residuals {
		_, dst[i] = e.squares.term(i, r)
	}
	return nil
}
