package testproblem

import "github.com/arcnlp/arcnlp/model/expr"

// A Quadrotor flies to a hover at the origin, by classical Runge–Kutta steps. Its twelve
// states are the position, the velocity, the Euler angles and the body's rates, and its four
// inputs the rotors' bounded thrusts, in units of a quarter of its weight.
type Quadrotor struct {
	*expr.Model
	// Initial holds the state at time 0, and Next that after the first step.
	Initial [12]expr.Parameter
	Next    []expr.Var
}

type flight = [12]expr.Expr

// NewQuadrotor returns one with 16 variables and 12 rows for each step of 50 ms.
func NewQuadrotor(steps int) Quadrotor {
	const h = 0.05
	q := Quadrotor{Model: expr.NewModel()}
	var state flight
	for i, start := range [12]float64{2, -1.5, 1, 0, 0.5, 0, 0.2, -0.1, 0.5} {
		q.Initial[i] = q.Parameter("initial", start)
		state[i] = q.Initial[i].Expr
	}
	var cost expr.Expr
	for range steps {
		thrust, next := q.Vars("thrust", 4, 0.2, 1.8, 1), q.FreeVars("state", 12, 0)
		if q.Next == nil {
			q.Next = next
		}
		k1 := rates(state, thrust)
		k2 := rates(advance(state, h/2, k1), thrust)
		k3 := rates(advance(state, h/2, k2), thrust)
		k4 := rates(advance(state, h, k3), thrust)
		for i := range state {
			q.Equal("motion", state[i].Add(k1[i].Add(k2[i].Scale(2), k3[i].Scale(2), k4[i]).Scale(h/6)).Sub(next[i]), 0)
			state[i] = next[i].Expr
			cost = cost.Add(state[i].Square().Scale([]float64{10, 1, 1, 0.1}[i/3]))
		}
		for _, u := range thrust {
			cost = cost.Add(u.Shift(-1).Square())
		}
	}
	q.Minimize(cost)
	return q
}

func advance(state flight, h float64, rate flight) flight {
	for i := range state {
		state[i] = state[i].Add(rate[i].Scale(h))
	}
	return state
}

// rates gives the equations of a rigid body with four rotors on a cross.
func rates(s flight, u []expr.Var) flight {
	const gravity, tilting, turning, coupling = 9.81, 30, 3, 0.8
	sinRoll, cosRoll, sinPitch, cosPitch := expr.Sin(s[6]), expr.Cos(s[6]), expr.Sin(s[7]), expr.Cos(s[7])
	sinYaw, cosYaw, p, q, r := expr.Sin(s[8]), expr.Cos(s[8]), s[9], s[10], s[11]
	lift, turn := expr.Sum(u...).Scale(gravity/4), q.Mul(sinRoll).Add(r.Mul(cosRoll)).Div(cosPitch)
	return flight{
		s[3], s[4], s[5],
		lift.Mul(cosRoll.Mul(sinPitch, cosYaw).Add(sinRoll.Mul(sinYaw))),
		lift.Mul(cosRoll.Mul(sinPitch, sinYaw).Sub(sinRoll.Mul(cosYaw))),
		lift.Mul(cosRoll, cosPitch).Shift(-gravity),
		p.Add(turn.Mul(sinPitch)), q.Mul(cosRoll).Sub(r.Mul(sinRoll)), turn,
		u[1].Sub(u[3]).Scale(tilting).Sub(q.Mul(r).Scale(coupling)),
		u[2].Sub(u[0]).Scale(tilting).Add(p.Mul(r).Scale(coupling)),
		u[0].Sub(u[1]).Add(u[2]).Sub(u[3]).Scale(turning),
	}
}
