package testproblem

import (
	"math"

	"github.com/arcnlp/arcnlp/model/expr"
)

// An Oscillator steers van der Pol's oscillator to rest over ten units of time, with
// a bounded force and a floor on the velocity, by implicit Euler steps.
type Oscillator struct {
	*expr.Model
	// Initial holds the position and the velocity at time 0, which start as 1 and 0.
	Initial [2]expr.Parameter
	// Position, Velocity and Force are those at the end of each step.
	Position, Velocity, Force []expr.Var
}

// NewOscillator returns one with three variables and two rows for each step.
func NewOscillator(steps int) Oscillator {
	m, h := expr.NewModel(), 10/float64(steps)
	o := Oscillator{
		Model: m, Initial: [2]expr.Parameter{m.Parameter("position", 1), m.Parameter("velocity", 0)},
		Position: m.FreeVars("position", steps, 0), Velocity: m.Vars("velocity", steps, -0.25, math.Inf(1), 0), Force: m.Vars("force", steps, -1, 1, 0),
	}
	var cost expr.Expr
	x, v := o.Initial[0].Expr, o.Initial[1].Expr
	for k, force := range o.Force {
		nextX, nextV := o.Position[k].Expr, o.Velocity[k].Expr
		acceleration := nextV.Sub(nextX.Square().Mul(nextV), nextX).Add(force)
		m.Equal("motion", nextX.Sub(x, nextV.Scale(h)), 0)
		m.Equal("force", nextV.Sub(v, acceleration.Scale(h)), 0)
		x, v, cost = nextX, nextV, cost.Add(nextX.Square(), nextV.Square(), force.Square())
	}
	m.Minimize(cost)
	return o
}
