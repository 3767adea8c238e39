package filter

import "github.com/arcnlp/arcnlp/internal/ipm"

// showAndTestRows shows the iterate, which is optimal if it solves a system of equations.
func showAndTestRows(c *ipm.Parts, o *Options) ipm.Verdict {
	if verdict := c.Monitor.Show(); verdict.Done() {
		return verdict
	}
	if solved, err := solvesSystem(c, o); !solved {
		return ipm.Abort(err)
	}
	return ipm.Verdict{Status: ipm.Optimal}
}

// solvesSystem reports whether the iterate ends a problem that asks only for its rows: the
// objective has neither slope nor curvature, so that all the multipliers are 0.
func solvesSystem(c *ipm.Parts, o *Options) (bool, error) {
	p, it := c.Problem, c.Iterate
	if !it.Objectiveless() || o.BarrierTarget > 0 || p.Penalty != nil || !rowsHold(c, o) {
		return false, nil
	}
	return flatObjective(c)
}

// flatObjective reports whether the objective has neither slope nor curvature, and if so
// clears the multipliers.
func flatObjective(c *ipm.Parts) (bool, error) {
	it := c.Iterate
	if !it.Objectiveless() {
		return false, nil
	}
	zeros := c.Arc.Second.Y
	clear(zeros)
	if err := c.Hessian.Update(it, 1, zeros); err != nil || c.Hessian.Size() > 0 {
		return false, err
	}
	clear(it.Y)
	clear(it.Z)
	c.Measure()
	return true, nil
}

// rowsHold reports whether the rows are within their bounds as nearly as the solve aims for.
func rowsHold(c *ipm.Parts, o *Options) bool {
	p, it := c.Problem, c.Iterate
	a := c.Gauge().MeasureRows(p, it)
	return a.Strict <= o.Tolerance && a.Violation <= o.Limits.Violation && ipm.MeasureUnscaled(p, it).Violation <= o.Required.Violation
}
