package arcsearch

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/ldl"
	"github.com/arcnlp/arcnlp/sparsekkt"
)

const (
	// shortestAngle is where backtracking gives up.
	shortestAngle = 1e-10
	// singularShift stands in for the least-squares solution of a singular system.
	singularShift = 1e-10
)

// A paperMethod is one of the three methods of Yamashita, Iida and Yang (2020).
//
// The paper's g(x) has a row for each bound. Its slacks s are the iterate's r, which
// here are unknowns of their own, so x may leave its bounds. The form's slacks
// just follow c(x), and their multipliers y follow z.
type paperMethod struct {
	*core
	limiter limiter
	// residual (φ) is ‖F‖², the squared norm of the optimality conditions.
	residual float64
	// centrality is the least r·z over φ, at the start.
	centrality float64
	previous   snapshot
}

func (p *paperMethod) start(ctx context.Context) error {
	p.arc = arc{sin: 1}
	for j, x := range p.layout.Start {
		if p.u[j] = x; p.fixed(j) {
			p.u[j] = p.layout.Lower[j]
		}
	}
	copy(p.slacks(), p.layout.RowLower)
	if defined, err := p.update(); err != nil {
		return err
	} else if !defined {
		return p.undefinedAt(p.u, "at the starting point")
	}
	for j, b := range p.bounds {
		p.r[j], p.z[j] = max(1, b.distance(p.u)), 1
		if i := int(b.at) - p.n; i >= 0 {
			p.y[i] -= b.sign
		}
	}
	// A huge weight on the slacks holds the inequalities' multipliers where they are.
	const hold = 1 / leastSlackCurvature
	for _, shift := range [...]float64{0, singularShift} {
		if found, err := p.estimateMultipliers(ctx, hold, shift); err != nil {
			return err
		} else if found {
			break
		}
	}
	p.measureResidual()
	p.centrality, p.last.Barrier = p.leastProduct/p.residual, p.meanProduct
	return nil
}

// update evaluates the functions and their derivatives at the iterate.
func (p *paperMethod) update() (defined bool, err error) {
	if defined, err = p.evaluate(&p.point); !defined {
		return false, err
	}
	for i, moves := range p.slackMoves {
		if moves {
			p.slacks()[i] = p.rows[i]
		}
	}
	return p.differentiate()
}

func (p *paperMethod) measureResidual() {
	p.measure(1)
	rows := floats.Distance(p.rows, p.slacks(), 2)
	p.residual = floats.Dot(p.dual[:p.n], p.dual[:p.n]) + rows*rows
	for j, z := range p.z {
		gap, product := p.gap(j), p.r[j]*z
		p.residual += gap*gap + product*product
	}
}

// judge applies the paper's rule, which cannot tell a minimum from any other
// stationary point. The inertia can.
func (p *paperMethod) judge(ctx context.Context) error {
	if !(p.residual <= p.settings.Paper.Tolerance) {
		return nil
	}
	if err := p.evaluateHessian(1, p.y); err != nil {
		return err
	}
	// The rule leaves errors of about √φ in the Hessian too.
	minimum, err := p.hasMinimumInertia(ctx, p.matrix(0), max(flat, math.Sqrt(p.residual))*max(1, largest(p.hessian)))
	switch {
	case err != nil && !numerical(err):
		return err
	case !minimum:
		return ending{Stationary, "the inertia shows that the point is not a minimum"}
	case !p.withinGuards():
		return ending{Stationary, "the point meets the paper's rule but not the tolerances"}
	}
	return ending{status: Optimal}
}

func (p *paperMethod) finish(err error) error { return err }

func (p *paperMethod) step(ctx context.Context) error {
	if err := p.findArc(ctx); err != nil {
		return err
	}
	paper, s := &p.settings.Paper, stride{weight: 2}
	if p.settings.Method == PaperLine {
		s.weight = 0
	}
	p.limiter.watch(p.r, p.first.r, p.second.r, 1-paper.Delta, s.weight)
	s.primal = p.limiter.reach(p.arc, s.weight)
	p.limiter.watch(p.z, p.first.z, p.second.z, 1-paper.Delta, s.weight)
	s.primal = min(s.primal, p.limiter.reach(p.arc, s.weight))

	residual, mu := p.residual, p.meanProduct
	slope := -2 * (residual - paper.Sigma*float64(len(p.z))*mu*mu)
	p.previous.take(&p.iterate)
	for s.primal >= shortestAngle {
		defined, err := p.visit(s.primal, s.weight)
		if err != nil {
			return err
		}
		if defined && p.residual <= residual+paper.Beta*s.primal*slope &&
			(len(p.z) == 0 || p.leastProduct >= paper.Gamma*p.centrality*p.residual) {
			s.dual, p.last.Barrier = s.primal, p.meanProduct
			p.noteStride(s)
			return nil
		}
		if s.weight == 0 {
			s.primal /= 2
		} else {
			s.primal = math.Sin(p.arc.angle(s.primal) / 2)
		}
	}
	if err := p.recall(&p.previous); err != nil {
		return err
	}
	return ending{Failed, "no step lowers the residual and keeps the point central"}
}

// findArc solves for the coefficients, without any correction of the inertia.
func (p *paperMethod) findArc(ctx context.Context) error {
	if err := p.evaluateHessian(1, p.y); err != nil {
		return err
	}
	values := p.matrix(0)
	err := p.system.Factorize(ctx, values, sparsekkt.Regularization{})
	for shift := singularShift; errors.Is(err, ldl.ErrSingular) && shift < 1; shift *= 100 {
		err = p.system.Factorize(ctx, values, sparsekkt.Regularization{Primal: shift, Dual: shift})
	}
	if err != nil {
		return err
	}
	p.aim(p.settings.Paper.Sigma * p.meanProduct)
	for j := range p.bounds {
		p.first.r[j] = p.gap(j)
	}
	return p.solveArc(ctx, 1, allTerms)
}

// visit moves the iterate to a place on the arc from the previous one.
func (p *paperMethod) visit(t, weight float64) (defined bool, err error) {
	from, bend := &p.previous, weight*p.arc.bend(t)
	advance(p.u, from.u, p.first.u, p.second.u, t, bend)
	advance(p.r, from.r, p.first.r, p.second.r, t, bend)
	advance(p.y, from.y, p.first.y, p.second.y, t, bend)
	advance(p.z, from.z, p.first.z, p.second.z, t, bend)
	p.last.Trials++
	if !allFinite(p.u) {
		return false, nil
	}
	if defined, err = p.update(); defined {
		p.measureResidual()
	}
	return defined, err
}
