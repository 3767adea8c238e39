package arcsearch

import (
	"math"
	"slices"

	"github.com/arcnlp/arcnlp/model"
)

// residuals measures the iterate in the user's units.
func (c *core) residuals() (r Residuals) {
	l, scale := &c.layout, math.Abs(c.objectiveScale)
	for j, x := range c.userX(c.u) {
		r.Violation = larger(larger(r.Violation, l.Lower[j]-x), x-l.Upper[j])
		if c.columnScale[j] != 0 {
			r.DualResidual = larger(r.DualResidual, math.Abs(c.dual[j])/c.columnScale[j])
		}
	}
	for i, rowScale := range c.rowScale {
		if rowScale != 0 {
			value := c.rows[i] / rowScale
			r.Violation = larger(larger(r.Violation, l.RowLower[i]-value), value-l.RowUpper[i])
			r.DualResidual = larger(r.DualResidual, math.Abs(c.dual[c.n+i])*rowScale)
		}
	}
	r.DualResidual /= scale
	r.Complementarity = c.mostProduct / scale
	return r
}

// report writes the iterate and the counts.
func (c *core) report(dst *Result) {
	s := &dst.Solution
	c.sizeSolution(s)
	copy(s.X, c.userX(c.u))
	c.userMultipliers(s, c.y, c.z)
	if c.evaluations == 0 || dst.Status == EvaluationError {
		// Crossed bounds leave no point to evaluate at, and a problem that failed is left alone.
		s.Objective, dst.Residuals = math.NaN(), Residuals{math.NaN(), math.NaN(), math.NaN()}
		fill(s.Rows, math.NaN())
	} else {
		dst.Residuals = c.residuals()
		c.reportValues(s)
	}
	dst.Stats = Stats{Iterations: c.iterations, Evaluations: c.evaluations, Time: Timing{Evaluation: c.evaluationTime}}
	if c.system != nil {
		stats := c.system.Stats()
		dst.Analyses, dst.Factorizations, dst.Solves, dst.Refinements = stats.Analyses, stats.Factorizations, stats.Solves, stats.Refinements
		dst.Time.Analysis, dst.Time.Factorization, dst.Time.Solve = stats.AnalysisTime, stats.FactorizationTime, stats.SolveTime
	}
}

func (c *core) sizeSolution(s *model.Solution) {
	s.X, s.LowerMultipliers, s.UpperMultipliers = resize(s.X, c.n), resize(s.LowerMultipliers, c.n), resize(s.UpperMultipliers, c.n)
	s.Rows, s.RowMultipliers = resize(s.Rows, c.m), resize(s.RowMultipliers, c.m)
}

// userMultipliers converts y and z, or changes in them, to the user's units and signs.
func (c *core) userMultipliers(s *model.Solution, y, z []float64) {
	for i, scale := range c.rowScale {
		s.RowMultipliers[i] = 0 - y[i]*scale/c.objectiveScale
	}
	clear(s.LowerMultipliers)
	clear(s.UpperMultipliers)
	for j, b := range c.bounds {
		if int(b.at) >= c.n {
			break
		}
		side := s.LowerMultipliers
		if b.sign < 0 {
			side = s.UpperMultipliers
		}
		side[b.at] += b.sign * z[j] / (c.objectiveScale * c.columnScale[b.at])
	}
}

// reportValues sets the objective and rows, and the multipliers of the fixed
// variables. What the form has dropped, it asks the problem for once more.
func (c *core) reportValues(s *model.Solution) {
	s.Objective = c.objective / c.objectiveScale
	if slices.Contains(c.rowScale, 0) {
		if _, err := c.evaluator.Values(s.Rows, s.X); err != nil {
			fill(s.Rows, math.NaN())
		}
	}
	for i, scale := range c.rowScale {
		if scale != 0 {
			s.Rows[i] = c.rows[i] / scale
		}
	}
	if !slices.Contains(c.columnScale, 0) {
		return
	}
	slopes := c.trial.u[:c.n]
	if c.evaluator.Gradient(slopes, s.X) != nil || c.subtractRows(slopes, s.X, s.RowMultipliers) != nil {
		fill(slopes, math.NaN())
	}
	for j, scale := range c.columnScale {
		if scale == 0 {
			*c.fixedSide(s, j, slopes[j]) = slopes[j]
		}
	}
}

// fixedSide returns where a fixed variable's multiplier belongs, by its sign.
func (c *core) fixedSide(s *model.Solution, j int, slope float64) *float64 {
	if slope*c.objectiveScale < 0 {
		return &s.UpperMultipliers[j]
	}
	return &s.LowerMultipliers[j]
}

// subtractRows takes Jᵀy from v, and leaves the user's Jacobian J in rawJacobian.
func (c *core) subtractRows(v, x, y []float64) error {
	c.rawJacobian = resize(c.rawJacobian, len(c.jacobian))
	if c.m == 0 {
		return nil
	}
	if err := c.evaluator.Jacobian(c.rawJacobian, x); err != nil {
		return err
	}
	for k, value := range c.rawJacobian {
		v[c.layout.Jacobian.Col[k]] -= scaled(value, y[c.layout.Jacobian.Row[k]])
	}
	return nil
}
