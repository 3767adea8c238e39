package arcsearch

import (
	"context"
	"errors"
	"fmt"

	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/model"
)

// ErrDegenerate is wrapped by the error of a sensitivity that does not exist.
var ErrDegenerate = ipm.ErrDegenerate

// Sensitivity returns the derivative, in one parameter, of each field of the last
// solution. The first call after a solve factors the final matrix, and each call
// solves with it once. That matrix has the true Hessian, by differences if need be,
// whatever [HessianModel] the solve used.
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
	if s.rewriting != nil {
		return s.rewriting.sensitivity(ctx, parameter)
	}
	s.parts.Problem.Evaluator().Begin(ctx, 0)
	defer s.parts.Problem.Evaluator().End()
	var out model.Solution
	err := s.factorSolution(ctx)
	if err == nil {
		out, err = ipm.Sensitivity(ctx, &s.parts, &s.reporter, parameter)
	}
	if err != nil {
		return model.Solution{}, fmt.Errorf("arcsearch: sensitivity: %w", err)
	}
	return out, nil
}

// factorSolution factors the final matrix, once for each solve.
func (s *Solver) factorSolution(ctx context.Context) (err error) {
	if !s.factored {
		if err = s.method.UseExact(); err == nil {
			err = ipm.FactorSolution(ctx, &s.parts, s.method.LeastBarrier())
		}
		s.factored = err == nil
	}
	return err
}
