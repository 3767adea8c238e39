package ipm

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/sparsekkt"
)

// A Method solves the problem of its [Parts], and leaves its answer in their iterate.
type Method interface {
	// Solve starts from the problem's start, and from the given multipliers unless they are nil.
	Solve(ctx context.Context, warm *Multipliers) Verdict
	// LeastBarrier returns the μ at which a solve ends.
	LeastBarrier() float64
}

// Multipliers are those of the rows and of the variables' bounds, in the user's terms.
type Multipliers struct{ Rows, Lower, Upper []float64 }

// Parts are the objects that a method works with. They last from solve to solve.
type Parts struct {
	Problem *Problem
	Iterate *Iterate
	Hessian Hessian
	Newton  *Newton
	Arc     *Arc
	Trials  *Trials
	Monitor *Monitor
}

// NewParts returns the parts for a problem.
func NewParts(p *Problem, hessian Hessian, settings sparsekkt.Settings) Parts {
	monitor := &Monitor{}
	return Parts{
		Problem: p, Iterate: &Iterate{}, Hessian: hessian, Newton: &Newton{Settings: settings, problem: p},
		Arc: &Arc{}, Trials: &Trials{problem: p, record: &monitor.Step}, Monitor: monitor,
	}
}

// Prepare readies the parts for a solve, with the problem's bounds as they now stand.
// The Newton system will give the results of a new one.
func (c *Parts) Prepare() Verdict { return c.prepare(false) }

// PrepareWarm is Prepare for a warm start, which keeps whatever analysis there is.
func (c *Parts) PrepareWarm() Verdict { return c.prepare(true) }

func (c *Parts) prepare(warm bool) Verdict {
	p := c.Problem
	c.Monitor.Reset()
	c.Newton.replaced = sparsekkt.Stats{}
	if system := c.Newton.System; system != nil && warm {
		system.ResetWarm()
	} else if system != nil {
		system.Reset()
	}
	verdict := p.prepare()
	c.Iterate.reset(p)
	if verdict.Done() {
		copy(c.Iterate.U, p.Layout.Start)
		return verdict
	}
	if !warm && !slices.Equal(c.Newton.eliminable, p.SlackMoves) {
		c.Newton.System = nil
	}
	c.Hessian.Reset()
	c.Trials.Trial.size(p)
	c.Trials.Accepted.size(p)
	c.Arc.First.Size(p)
	c.Arc.Second.Size(p)
	return Abort(c.Newton.prepare(c.Hessian))
}

// Measure measures the iterate. See [Measure].
func (c *Parts) Measure() Residuals { return Measure(c.Problem, c.Iterate, 1) }

// Fit fits the arc. See [Arc.Fit].
func (c *Parts) Fit(ctx context.Context, weight float64, cancel Terms) error {
	if model, ok := c.Hessian.(*gaussNewton); ok && weight != 0 {
		return model.fit(ctx, c, cancel)
	}
	return c.Arc.Fit(ctx, c.Newton, c.Hessian, c.Iterate, weight, cancel)
}

// Advance goes to the accepted point, with z at the step's dual t and y at rowStep.
func (c *Parts) Advance(s Step, rowStep float64) error {
	it, a := c.Iterate, c.Arc
	a.Ellipse.Follow(it.Y, it.Y, a.First.Y, a.Second.Y, rowStep, s.Weight)
	a.Ellipse.Follow(it.Z, it.Z, a.First.Z, a.Second.Z, s.Dual, s.Weight)
	c.Record(s)
	return c.Trials.Move(it)
}

// Record tells the monitor of a step.
func (c *Parts) Record(s Step) {
	r := &c.Monitor.Step
	r.PrimalStep, r.DualStep, r.Regularization = s.Primal, s.Dual, c.Newton.System.Regularization().Primal
	if s.Weight > 0 {
		r.Angle = c.Arc.Ellipse.Angle(s.Primal)
	}
}

// EstimateMultipliers sets y to the least-squares solution of the dual conditions,
// where a slack's counts for slackWeight of a variable's, with δc = shift. It reports
// whether there is just one.
func (c *Parts) EstimateMultipliers(ctx context.Context, slackWeight, shift float64) (bool, error) {
	it, d := c.Iterate, &c.Arc.First
	c.Measure()
	err := c.Newton.System.Factorize(ctx, c.Newton.ProjectionMatrix(it, 1/slackWeight), sparsekkt.Regularization{Dual: shift})
	if err == nil {
		d.Clear()
		floats.ScaleTo(d.U, -1, it.Dual)
		err = c.Newton.Solve(ctx, it, d, true)
	}
	if err == nil {
		floats.Add(it.Y, d.Y)
	} else if Numerical(err) {
		return false, nil
	}
	return err == nil, err
}
