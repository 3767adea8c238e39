package arcsearch

import (
	"cmp"
	"fmt"

	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/internal/ipm/filter"
)

// A HessianModel says where a solve's second derivatives come from.
type HessianModel int

// The models. The paper's methods always take the exact one.
const (
	// AutomaticHessian is GaussNewton for a nonlinear fit, and otherwise ExactHessian,
	// unless the problem has no Hessian and that would cost more than a few gradients.
	// Then it is LimitedMemory, which on up to 1000 variables gives way to differences
	// after all if it fails or crawls.
	AutomaticHessian HessianModel = iota
	// ExactHessian is the problem's own, or else comes from differences at any cost.
	ExactHessian
	// LimitedMemory is a damped BFGS matrix of the last few steps. It needs first
	// derivatives only, and time and memory in proportion to the problem's size. It
	// cannot tell a minimum from a saddle.
	LimitedMemory
	// GaussNewton takes damped Gauss–Newton steps far from the answer, and exact ones
	// near it. The problem must be a [model.Fit].
	GaussNewton
)

const (
	// More history saves few iterations, and costs two substitutions in each for each step kept.
	defaultHistory = 12
	// mostHistory keeps the dense part of the Newton system small.
	mostHistory = 1000
)

// String returns the model's name, as the command's option hessian_approximation has it.
func (h HessianModel) String() string {
	if h < AutomaticHessian || h > GaussNewton {
		return fmt.Sprintf("HessianModel(%d)", int(h))
	}
	return [...]string{"automatic", "exact", "limited-memory", "gauss-newton"}[h]
}

// MarshalText returns the model's name.
func (h HessianModel) MarshalText() ([]byte, error) { return marshalName(h), nil }

// UnmarshalText reads a model's name or its number.
func (h *HessianModel) UnmarshalText(text []byte) error {
	return unmarshalName(h, "model of the Hessian", string(text))
}

func (s *Settings) supervision(options *filter.Options) ipm.Supervision {
	model := ipm.Model(s.Hessian)
	if s.Method.traits().paper {
		model = ipm.Exact
	}
	return ipm.Supervision{
		Model: model, History: min(mostHistory, cmp.Or(s.History, defaultHistory)),
		Tolerance: options.Tolerance, Violation: options.Limits.Violation, Push: options.VariablePush(),
	}
}
