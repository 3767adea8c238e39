// Control swings a pendulum upright by model-predictive control. Each step solves a
// short optimal control problem, warm from the last step's answer.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model/expr"
)

const (
	stages = 40
	dt     = 0.1
)

// step is the pendulum's motion over dt. The controller and the simulation both use it.
func step(angle, speed, torque expr.Term) (nextAngle, nextSpeed expr.Expr) {
	nextSpeed = expr.Of(torque).Sub(expr.Sin(angle)).Scale(dt).Add(speed)
	return nextSpeed.Scale(dt).Add(angle), nextSpeed
}

func main() {
	m := expr.NewModel()
	angleNow, speedNow := m.Parameter("angleNow", 0), m.Parameter("speedNow", 0)
	angle, speed := m.FreeVars("angle", stages, 0), m.Vars("speed", stages, -1.5, 1.5, 0)
	torque := m.Vars("torque", stages, -1, 1, 0)
	var angleRows, speedRows []expr.Row
	var cost expr.Expr
	a, s := angleNow.Expr, speedNow.Expr
	for k := range stages {
		a, s = step(a, s, torque[k])
		angleRows = append(angleRows, m.Equal("angle", angle[k].Sub(a), 0))
		speedRows = append(speedRows, m.Equal("speed", speed[k].Sub(s), 0))
		a, s = angle[k].Expr, speed[k].Expr
		cost = cost.Add(a.Shift(-math.Pi).Square(), s.Square().Scale(0.1), torque[k].Square().Scale(0.1))
	}
	m.Minimize(cost)
	horizon := expr.Horizon{Vars: [][]expr.Var{angle, speed, torque}, Rows: [][]expr.Row{angleRows, speedRows}}
	fmt.Println(speedRows[0])

	problem, err := m.Compile()
	if err != nil {
		log.Fatal(err)
	}
	solver, err := arcsearch.NewSolver(problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	// The real pendulum moves as the model says, except for a knock at 7.5 s.
	nextAngle, nextSpeed := step(angleNow, speedNow, torque[0])
	var r arcsearch.Result
	for k := 1; k <= 120; k++ {
		if err := solver.SolveTo(context.Background(), &r); err != nil || !r.Status.Solved() {
			log.Fatal(r.Status, r.Reason, err)
		}
		newAngle, newSpeed := nextAngle.Value(r.Solution), nextSpeed.Value(r.Solution)
		if k == 75 {
			newSpeed -= 0.8
		}
		if k%20 == 0 {
			fmt.Printf("%4.1f s: %3.0f degrees\n", float64(k)*dt, newAngle*180/math.Pi)
		}
		err := errors.Join(angleNow.Set(solver, newAngle), speedNow.Set(solver, newSpeed),
			horizon.Shift(&r.Solution, 1), solver.WarmStart(r.Solution))
		if err != nil {
			log.Fatal(err)
		}
	}
}
