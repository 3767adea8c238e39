package filter

import (
	"context"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

// correct follows a full step, to the trial point, that the filter refused for its
// infeasibility. It adds to the second coefficient what cancels the rows' departure from
// their linearization there, and tries again (Wächter and Biegler, 2006, section 2.4). If
// that fails, the arc is as it was.
func (s *search) correct(ctx context.Context, c *ipm.Parts, mu, tau float64, step ipm.Step) (outcome, error) {
	// Each correction must cut θ to gain of what it was, to earn another.
	const mostCorrections, gain = 3, 0.9
	it, arc, trial, d := c.Iterate, c.Arc, &c.Trials.Trial, &s.correction
	d.Size(c.Problem)
	s.second.CopyFrom(&arc.Second)
	for range mostCorrections {
		d.Clear()
		for i, slack := range trial.Slacks() {
			d.Y[i] = (1-step.Primal)*(it.Rows[i]-it.Slacks()[i]) - (trial.Rows[i] - slack)
		}
		if err := c.Newton.SolveAgain(ctx, it, d); ipm.Numerical(err) {
			break
		} else if err != nil {
			return outcome{}, err
		}
		arc.Second.Combine(step.Weight, 1/arc.Ellipse.Bend(step.Primal), d)
		arc.SetBoundary(it, tau, 1)
		step = arc.LargestStep(1)
		before := trial.Infeasibility
		defined, err := c.Trials.Try(it, arc, step)
		if err != nil {
			return outcome{}, err
		}
		if p := (pair{trial.Infeasibility, trial.Merit(mu)}); defined && s.acceptor.accepts(p, step.Primal) {
			s.acceptor.record(p, step.Primal)
			c.Trials.Accept()
			return outcome{step, step.Primal, true}, nil
		}
		if !defined || !(trial.Infeasibility <= gain*before) {
			break
		}
	}
	arc.Second.CopyFrom(&s.second)
	return outcome{}, nil
}
