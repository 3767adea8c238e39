package tape

import "github.com/arcnlp/arcnlp/internal/numeric"

// A tangent holds a value's coefficients of t and t² along a line.
type tangent struct{ t1, t2 float64 }

// A series is a polynomial in t, cut after t².
type series struct{ t0, t1, t2 float64 }

// addProduct adds a times the series (p0, p1, p2).
func (s *series) addProduct(a series, p0, p1, p2 float64) {
	t0, t1, t2 := a.t0*p0, a.t0*p1+a.t1*p0, a.t0*p2+a.t1*p1+a.t2*p0
	if !numeric.Finite(t2) { // every factor is in t2
		t0, t1, t2 = times(a.t0, p0), times(a.t0, p1)+times(a.t1, p0), times(a.t0, p2)+times(a.t1, p1)+times(a.t2, p0)
	}
	s.t0, s.t1, s.t2 = s.t0+t0, s.t1+t1, s.t2+t2
}

// along returns the tangent of a function of u with the derivatives d1 and d2.
func along(u tangent, d1, d2 float64) tangent {
	return tangent{times(d1, u.t1), times(d1, u.t2) + times(d2, 0.5*u.t1*u.t1)}
}

// alongBoth is along for a function of two operands.
func alongBoth(a, b tangent, da, db, daa, dab, dbb float64) tangent {
	p, q := along(a, da, daa), along(b, db, dbb)
	return tangent{p.t1 + q.t1, p.t2 + q.t2 + times(dab, times(a.t1, b.t1))}
}

// Curvature implements [model.CurvatureEvaluator].
func (e *Evaluator) Curvature(gradient, rows, x, dx []float64, weight float64, y, dy []float64) error {
	if _, err := e.JacobianPattern(); err != nil {
		return err
	}
	if n, m := e.variables, e.rows; len(gradient) != n || len(x) != n || len(dx) != n || len(rows) != m || len(y) != m || len(dy) != m {
		return errLengths
	}
	e.beginTaylor(x)
	for j, d := range dx {
		e.forward[j].t1 = d
	}
	outputs := e.sweepForward()
	for i := range rows {
		rows[i] = outputs[i].t2
	}
	e.sweepBackward(weight, y, dy)
	for j := range gradient {
		gradient[j] = e.backward[j].t2
	}
	return nil
}

// ParameterDerivative implements [model.Parametric].
func (e *Evaluator) ParameterDerivative(gradient, rows []float64, index int, x []float64, weight float64, y []float64) (objective float64, err error) {
	if _, err := e.JacobianPattern(); err != nil {
		return 0, err
	}
	if n, m := e.variables, e.rows; len(gradient) != n || len(x) != n || len(rows) != m || len(y) != m || index < 0 || index >= e.inputs-n {
		return 0, errLengths
	}
	e.beginTaylor(x)
	e.forward[e.variables+index].t1 = 1
	outputs := e.sweepForward()
	for i := range rows {
		rows[i] = outputs[i].t1
	}
	e.sweepBackward(weight, y, nil)
	for j := range gradient {
		gradient[j] = e.backward[j].t1
	}
	return outputs[e.rows].t1, nil
}

func (e *Evaluator) beginTaylor(x []float64) {
	e.differentiate(x)
	if e.forward == nil {
		e.forward, e.backward = make([]tangent, e.inputs+len(e.steps)), make([]series, e.inputs+e.firstRow())
	}
	clear(e.forward[:e.inputs])
}

// sweepForward takes the inputs' tangents through the steps, and returns those of
// the rows and the objective. These leave out the terms linear in a variable, which
// have no part in t² or in a parameter's derivative.
func (e *Evaluator) sweepForward() []tangent {
	f, v, firstRow := e.factors, e.forward, e.firstRow()
	results := v[e.inputs:][:len(e.steps)]
	for i := range e.steps {
		switch s := &e.steps[i]; {
		case s.op == Linear:
			var sum tangent
			from := s.a
			if i >= firstRow {
				from = s.at
			}
			for k := from; k < s.b; k++ {
				u, weight := v[e.operands[k]], e.weights[k]
				sum.t1, sum.t2 = sum.t1+weight*u.t1, sum.t2+weight*u.t2
			}
			results[i] = sum
		case s.op == Mul:
			a, b := v[s.a], v[s.b]
			if results[i] = (tangent{f[s.b]*a.t1 + f[s.a]*b.t1, f[s.b]*a.t2 + f[s.a]*b.t2 + a.t1*b.t1}); !numeric.Finite(results[i].t2) {
				results[i] = alongBoth(a, b, f[s.b], f[s.a], 0, 1, 0)
			}
		case s.op.ofOneOperand():
			results[i] = along(v[s.a], f[s.at], f[s.at+1])
		case !s.op.flat():
			d := f[s.at:]
			results[i] = alongBoth(v[s.a], v[s.b], d[dA], d[dB], d[dAA], d[dAB], d[dBB])
		}
	}
	return results[firstRow:]
}

// sweepBackward finds the Lagrangian's derivative in each value, as a series, for
// the multipliers y + t·dy. It leaves out the same terms as sweepForward.
func (e *Evaluator) sweepBackward(weight float64, y, dy []float64) {
	f, v, adjoints, firstRow := e.factors, e.forward, e.backward, e.firstRow()
	clear(adjoints)
	for i := range e.rows + 1 {
		adjoint := series{t0: weight}
		if i < e.rows {
			adjoint.t0 = y[i]
		}
		if i < len(dy) {
			adjoint.t1 = dy[i]
		}
		s := &e.steps[firstRow+i]
		e.spread(adjoint, s.at, s.b)
	}
	for i := firstRow - 1; i >= 0; i-- {
		switch s, adjoint := &e.steps[i], adjoints[e.inputs+i]; {
		case s.op == Linear:
			e.spread(adjoint, s.a, s.b)
		case s.op == Mul:
			adjoints[s.a].addProduct(adjoint, f[s.b], v[s.b].t1, v[s.b].t2)
			adjoints[s.b].addProduct(adjoint, f[s.a], v[s.a].t1, v[s.a].t2)
		case s.op.ofOneOperand():
			slope := along(v[s.a], f[s.at+1], f[s.at+2])
			adjoints[s.a].addProduct(adjoint, f[s.at], slope.t1, slope.t2)
		case !s.op.flat():
			d := f[s.at:]
			slope := alongBoth(v[s.a], v[s.b], d[dAA], d[dAB], d[dAAA], d[dAAB], d[dABB])
			adjoints[s.a].addProduct(adjoint, d[dA], slope.t1, slope.t2)
			slope = alongBoth(v[s.a], v[s.b], d[dAB], d[dBB], d[dAAB], d[dABB], d[dBBB])
			adjoints[s.b].addProduct(adjoint, d[dB], slope.t1, slope.t2)
		}
	}
}

// spread passes a sum's adjoint on to some of its terms.
func (e *Evaluator) spread(adjoint series, from, to int32) {
	for k := from; k < to; k++ {
		s, weight := &e.backward[e.operands[k]], e.weights[k]
		s.t0, s.t1, s.t2 = s.t0+weight*adjoint.t0, s.t1+weight*adjoint.t1, s.t2+weight*adjoint.t2
	}
}
