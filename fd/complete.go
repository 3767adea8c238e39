package fd

import (
	"context"

	"github.com/arcnlp/arcnlp/internal/difference"
	"github.com/arcnlp/arcnlp/model"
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

// Complete returns a problem like p that has both patterns and whose evaluators
// have every derivative. If p is such a problem already, it returns p.
func Complete(p model.Problem, settings *Settings) (model.Problem, error) {
	return CompleteContext(context.Background(), p, settings)
}

// CompleteContext is [Complete] under a context. If that ends while patterns are being
// detected, the error wraps the context's, after at most one more call of p's functions.
func CompleteContext(ctx context.Context, p model.Problem, settings *Settings) (model.Problem, error) {
	if settings == nil {
		settings = &Settings{}
	}
	c, err := difference.Inspect(p, difference.Settings{Typical: settings.Typical})
	if err != nil {
		return nil, err
	}
	if _, done := p.(*difference.Problem); done || c.Lacks() == 0 {
		return p, nil
	}
	if err := c.CompleteFirst(ctx, settings.DetectSparsity); err != nil {
		return nil, err
	}
	if err := c.CompleteSecond(ctx, settings.DetectSparsity); err != nil {
		return nil, err
	}
	return c, nil
}

// Approximated returns the derivatives of p that [Complete] has supplied.
func Approximated(p model.Problem) model.Derivatives {
	if c, ok := model.As[*difference.Problem](p); ok {
		return c.Approximated()
	}
	return 0
}
