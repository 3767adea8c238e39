package model

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// FromOptimize returns a gonum problem as [Funcs], ready to be given bounds and
// rows. p.Hess is used while there are no rows; with rows the Hessian comes from
// differences, unless one is set. An error from p.Status ends the solve.
func FromOptimize(p optimize.Problem, start []float64) Funcs {
	f := Funcs{Start: start}
	if p.Func != nil {
		f.Objective = func(x []float64) (float64, error) {
			if p.Status != nil {
				if _, err := p.Status(); err != nil {
					return 0, err
				}
			}
			return p.Func(x), nil
		}
	}
	if p.Grad != nil {
		f.Gradient = func(dst, x []float64) error {
			p.Grad(dst, x)
			return nil
		}
	}
	if p.Hess != nil {
		f.objectiveHessian = func(dst, x []float64, weight float64, _ []float64) error {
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
