package ipm

import "math"

// An Ellipse is the shape of the curve
//
//	v + t·d₁ + w·bend(t)·d₂,   t = sin a / sin A,   bend = (1 − cos a)/(1 − cos A),
//
// for angles a from 0 to A. The weight w = 0 gives the tangent line, and w = 1 ends at
// the second-order Taylor step. The paper's ellipse has A = π/2 and w = 2.
type Ellipse struct{ Sin, Cos float64 } // of A

// Bend returns bend(t).
func (e Ellipse) Bend(t float64) float64 {
	if t == 1 {
		return 1
	}
	return t * t * (1 + e.Cos) / (1 + math.Sqrt(1-t*t*e.Sin*e.Sin))
}

// Angle returns the angle a at t.
func (e Ellipse) Angle(t float64) float64 { return math.Asin(t * e.Sin) }

// Follow sets dst to the point at t of the curve through v with the given weight and coefficients.
func (e Ellipse) Follow(dst, v, first, second []float64, t, weight float64) {
	bend := weight * e.Bend(t)
	v, first, second = v[:len(dst)], first[:len(dst)], second[:len(dst)]
	for i := range dst {
		dst[i] = v[i] + (t*first[i] + bend*second[i])
	}
}

// largestSine returns the sine of the largest angle, up to π/2, for which
// q − w₁·sin a + w₂·(1 − cos a) stays positive all the way. In k = cot(a/2) that
// function's zeros are a quadratic's, so one formula covers the paper's seven cases.
func largestSine(q, w1, w2 float64) float64 {
	discriminant := w1*w1 - q*(q+2*w2)
	if !(discriminant > 0) {
		return 1
	}
	k := (w1 + math.Sqrt(discriminant)) / q
	if w1 < 0 { // the same, without cancellation
		k = -(q + 2*w2) / (math.Sqrt(discriminant) - w1)
	}
	if !(k > 1) {
		return 1
	}
	return 2 / (k + 1/k)
}

// A boundary applies the fraction-to-the-boundary rule to positive entries that follow an ellipse.
type boundary struct {
	// near holds the entries that might stop the step.
	near []approach
}

// An approach is an entry that may fall by room, and has the coefficients d₁ and d₂.
type approach struct{ room, first, second float64 }

// gather notes the entries of v that could lose the share tau of their value, for a
// weight of at most heaviest.
func (b *boundary) gather(v, first, second []float64, tau, heaviest float64) {
	b.near = b.near[:0]
	first, second = first[:len(v)], second[:len(v)]
	for j, value := range v {
		// p − |p| is twice the negative part, without a branch.
		room, p, q := tau*value, first[j], heaviest*second[j]
		if 2*room+(p-math.Abs(p))+(q-math.Abs(q)) < 0 {
			b.near = append(b.near, approach{room, p, second[j]})
		}
	}
}

// largestStep returns the largest t, up to 1, at which every entry keeps within its room.
func (b *boundary) largestStep(e Ellipse, weight float64) float64 {
	t, bend := 1.0, weight
	for _, a := range b.near {
		if p, q := t*a.first, bend*a.second; 2*a.room+(p-math.Abs(p))+(q-math.Abs(q)) < 0 {
			if most := largestSine(a.room, -a.first/e.Sin, weight*a.second/(1-e.Cos)) / e.Sin; most < t {
				t, bend = most, weight*e.Bend(most)
			}
		}
	}
	return t
}
