package arcsearch

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/ldl"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/sparsekkt"
)

// ErrDegenerate is wrapped by the error of a sensitivity that does not exist.
var ErrDegenerate = errors.New("the solution is degenerate")

const (
	// A bound is clearly active, or clearly not, when its multiplier and its distance
	// differ by a factor of decisive, and the larger is above √μ.
	decisive = 1e3
	// A derivative that moves an active bound, or an inactive one's multiplier, by more
	// than leak of the data's own rate of change is held up by the barrier alone.
	leak = 1e-2
)

// Sensitivity returns the derivative, in one parameter, of each field of the last
// solution. The first call after a solve factors the final matrix, and each call
// solves with it once.
//
// The error wraps [ErrDegenerate] where there is no derivative: if the solution
// is not an isolated minimum, its active rows are dependent, or a bound is on the
// point of becoming active.
func (s *Solver) Sensitivity(ctx context.Context, parameter int) (model.Solution, error) {
	if err := s.checkParameter(parameter); err != nil {
		return model.Solution{}, err
	}
	if !s.solved {
		return model.Solution{}, errors.New("arcsearch: a sensitivity needs a solution of the problem as it now stands")
	}
	var out model.Solution
	err := s.factorSolution(ctx)
	if err == nil {
		err = s.differentiateSolution(ctx, &out, parameter)
	}
	if cause := (problemError{}); errors.As(err, &cause) {
		err = cause.error
	}
	if err != nil {
		return model.Solution{}, fmt.Errorf("arcsearch: sensitivity: %w", err)
	}
	return out, nil
}

func (s *Solver) factorSolution(ctx context.Context) error {
	if s.sensitive {
		return nil
	}
	for j, r := range s.r {
		if z := s.z[j]; max(r, z) < max(decisive*min(r, z), math.Sqrt(s.leastBarrier())) {
			return fmt.Errorf("%w: a bound of %s is neither clearly active nor clearly inactive", ErrDegenerate, s.entryName(int(s.bounds[j].at)))
		}
	}
	if err := s.evaluateHessian(1, s.y); err != nil {
		return err
	}
	if err := s.system.Factorize(ctx, s.matrix(0), sparsekkt.Regularization{}); err != nil && !errors.Is(err, ldl.ErrSingular) {
		return err
	}
	if s.system.Inertia() != (ldl.Inertia{Positive: s.n, Negative: s.m}) {
		return fmt.Errorf("%w: it is not an isolated minimum, or its rows are dependent", ErrDegenerate)
	}
	s.sensitive = true
	return nil
}

func (s *Solver) differentiateSolution(ctx context.Context, out *model.Solution, parameter int) (err error) {
	s.sizeSolution(out)
	x, weights, gradient := s.userX(s.u), s.userWeights(s.weights, s.y), s.second.u[:s.n]
	if out.Objective, err = s.parametric.ParameterDerivative(gradient, out.Rows, parameter, x, s.objectiveScale, weights); err != nil {
		return err
	}
	d := &s.first
	d.clear()
	for j, scale := range s.columnScale {
		d.u[j] = -scaled(gradient[j], scale)
	}
	for i, scale := range s.rowScale {
		d.y[i] = -scaled(out.Rows[i], scale)
		out.Objective -= s.y[i] * d.y[i] / s.objectiveScale // the envelope theorem
	}
	rate := max(largest(d.u), largest(d.y))
	if err := s.solve(ctx, d, true); err != nil {
		return err
	}
	for j, r := range s.r {
		if r < s.z[j] && math.Abs(d.r[j]) > leak*rate || r > s.z[j] && math.Abs(d.z[j]) > leak*rate {
			return fmt.Errorf("%w: it does not move smoothly at a bound of %s", ErrDegenerate, s.entryName(int(s.bounds[j].at)))
		}
	}
	copy(out.X, s.inUnits(s.dx, d.u))
	s.userMultipliers(out, d.y, d.z)
	floats.Scale(1/s.objectiveScale, gradient)
	if err := s.subtractRows(gradient, x, out.RowMultipliers); err != nil {
		return err
	}
	for k, v := range s.rawJacobian {
		out.Rows[s.layout.Jacobian.Row[k]] += scaled(v, out.X[s.layout.Jacobian.Col[k]])
	}
	if slices.Contains(s.columnScale, 0) {
		return s.differentiateFixed(out, gradient)
	}
	return nil
}

// differentiateFixed finishes the derivatives of the fixed variables' multipliers,
// which in slopes still lack the Hessian's share.
func (s *Solver) differentiateFixed(out *model.Solution, slopes []float64) error {
	var now Result
	s.report(&now)
	if err := s.evaluator.Hessian(s.hessian, now.X, s.objectiveScale, s.userWeights(s.weights, s.y)); err != nil {
		return err
	}
	for k, v := range s.hessian {
		i, j := s.layout.Hessian.Row[k], s.layout.Hessian.Col[k]
		slopes[i] += scaled(v, out.X[j]) / s.objectiveScale
		slopes[j] += scaled(v, out.X[i]) / s.objectiveScale // a fixed variable's own diagonal meets a 0
	}
	for j, scale := range s.columnScale {
		if scale == 0 {
			*s.fixedSide(out, j, now.LowerMultipliers[j]+now.UpperMultipliers[j]) = slopes[j]
		}
	}
	return nil
}
