package model

import "errors"

// ErrUndefined says that a function has no value at the point given. A solver
// answers it with a shorter step, as it does a value that is not finite. Any
// other error from an evaluator ends the solve.
var ErrUndefined = errors.New("function undefined at this point")

// ErrStop asks a solver to stop, as does an error that wraps it. The solve ends without
// an error, at its last iterate, and gives the text as its reason.
var ErrStop = errors.New("the problem asked to stop")

// An Evaluator computes a problem's functions for one goroutine. Its methods
// overwrite every entry of their destinations, and neither modify nor keep
// their other arguments. They work on f as the user wrote it, whatever the sense.
//
// A derivative that does not exist may be written as NaN or an infinity.
// That is harmless in the entries of a fixed variable, which no step uses.
type Evaluator interface {
	// Values writes c(x) to rows and returns f(x).
	Values(rows, x []float64) (objective float64, err error)
}

// A GradientEvaluator is an [Evaluator] that gives the objective's gradient.
type GradientEvaluator interface {
	// Gradient writes ∇f(x) to dst.
	Gradient(dst, x []float64) error
}

// A JacobianEvaluator is an [Evaluator] that gives the rows' gradients.
type JacobianEvaluator interface {
	// Jacobian writes ∂c/∂x to dst, in the order of [Layout].Jacobian.
	Jacobian(dst, x []float64) error
}

// A HessianEvaluator is an [Evaluator] that gives second derivatives.
type HessianEvaluator interface {
	// Hessian writes the Hessian of L = weight·f + yᵀc to dst, in the order of
	// [Layout].Hessian.
	Hessian(dst, x []float64, weight float64, y []float64) error
}

// A CurvatureEvaluator is an [Evaluator] that gives the terms that bend the
// central path.
type CurvatureEvaluator interface {
	// Curvature writes the coefficients of t² in ∇ₓL(x + t·dx, y + t·dy) and
	// in c(x + t·dx), where L = weight·f + yᵀc:
	//
	//	gradient = ½ ∇³L[dx, dx] + Σᵢ dyᵢ ∇²cᵢ dx
	//	rows[i]  = ½ dxᵀ ∇²cᵢ dx
	Curvature(gradient, rows, x, dx []float64, weight float64, y, dy []float64) error
}

// Parametric is an [Evaluator] whose functions depend on parameters: numbers
// that are constant in one solve and may change between solves.
type Parametric interface {
	// SetParameter changes a parameter, in this evaluator alone. The index is
	// one into [Layout].Parameters.
	SetParameter(index int, value float64)
	// ParameterDerivative differentiates in one parameter p. It writes ∂∇ₓL/∂p
	// to gradient and ∂c/∂p to rows, where L = weight·f + yᵀc, and returns ∂f/∂p.
	ParameterDerivative(gradient, rows []float64, index int, x []float64, weight float64, y []float64) (objective float64, err error)
}

// Bounded is an [Evaluator] that needs to know the variables' bounds, as one
// that takes differences does. A solver that changes them says so.
type Bounded interface {
	SetBounds(index int, lower, upper float64)
}

// A Diagnoser is an [Evaluator] that can say why it failed.
type Diagnoser interface {
	// Diagnose returns an error that wraps [ErrUndefined] and names the row and
	// the operation whose value, or else whose derivative, is not finite at x.
	// It returns nil if it finds none.
	Diagnose(x []float64) error
}

// Derivatives is a set of the derivatives that an evaluator can give.
type Derivatives uint

// The derivatives, one for each optional interface.
const (
	Gradient Derivatives = 1 << iota
	Jacobian
	Hessian
	Curvature
)

// Partial is an [Evaluator] that has the methods of derivatives which it cannot
// give, because what it can give is decided at run time.
type Partial interface {
	// Missing returns the derivatives whose methods must not be called.
	Missing() Derivatives
}

// Missing returns the derivatives that neither e nor an evaluator that it wraps can give.
func Missing(e Evaluator) Derivatives {
	return lacks[GradientEvaluator](e, Gradient) | lacks[JacobianEvaluator](e, Jacobian) |
		lacks[HessianEvaluator](e, Hessian) | lacks[CurvatureEvaluator](e, Curvature)
}

// lacks returns d, unless e has a T whose method may be called.
func lacks[T any](e Evaluator, d Derivatives) Derivatives {
	owner, ok := As[T](e)
	if !ok {
		return d
	}
	if partial, ok := any(owner).(Partial); ok {
		return partial.Missing() & d
	}
	return 0
}
