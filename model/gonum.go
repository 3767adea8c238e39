package model

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// FromOptimize returns a gonum problem as [Funcs], ready to be given bounds and
// rows. p.Hess is used while there are no rows; with rows the solver approximates
// the Hessian, unless one is set.
//
// p.Status is asked before each call. An error from it ends the solve with that
// error, and any status but NotTerminated ends it as [ErrStop] does.
func FromOptimize(p optimize.Problem, start []float64) Funcs {
	f := Funcs{Start: start}
	if p.Func != nil {
		f.Objective = func(x []float64) (float64, error) {
			if err := terminated(p); err != nil {
				return 0, err
			}
			return p.Func(x), nil
		}
	}
	if p.Grad != nil {
		f.Gradient = func(dst, x []float64) error {
			if err := terminated(p); err != nil {
				return err
			}
			p.Grad(dst, x)
			return nil
		}
	}
	if p.Hess != nil {
		f.objectiveHessian = func(dst, x []float64, weight float64, _ []float64) error {
			if err := terminated(p); err != nil {
				return err
			}
			hessian := mat.NewSymDense(len(x), nil)
			p.Hess(hessian, x)
			for i := range x {
				for j := range i + 1 {
					dst[i*(i+1)/2+j] = weight * hessian.At(i, j)
				}
			}
			return nil
		}
	}
	return f
}

// terminated returns the error that p's status calls for, if any.
func terminated(p optimize.Problem) error {
	if p.Status == nil {
		return nil
	}
	status, err := p.Status()
	if err == nil && status != optimize.NotTerminated {
		return fmt.Errorf("%w: its status is %v", ErrStop, status)
	}
	return err
}
