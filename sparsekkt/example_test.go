package sparsekkt_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/sparsekkt"
)

// A qp is: minimize ½·xᵀHx + cᵀx subject to A·x = b and G·x ≥ d, with H convex.
type qp struct {
	h, a, g *sparse.CSR
	c, b, d []float64
}

// residuals returns the right-hand side of the affine step from v.
func (p qp) residuals(v sparsekkt.Step) sparsekkt.Step {
	negated := func(u []float64) []float64 { return floats.ScaleTo(make([]float64, len(u)), -1, u) }
	r := sparsekkt.Step{X: negated(p.c), Y: slices.Clone(p.b), S: slices.Clone(p.d), Z: negated(v.S)}
	// MulVecTo adds to its destination.
	p.h.MulVecTo(r.X, false, negated(v.X))
	p.a.MulVecTo(r.X, true, negated(v.Y))
	p.g.MulVecTo(r.X, true, v.Z)
	p.a.MulVecTo(r.Y, false, negated(v.X))
	p.g.MulVecTo(r.S, false, negated(v.X))
	floats.Add(r.S, v.S)
	floats.Mul(r.Z, v.Z)
	return r
}

// longest returns the largest step along d, up to limit, that keeps s and z positive.
func longest(v, d sparsekkt.Step, limit float64) float64 {
	for i := range v.S {
		if d.S[i] < 0 {
			limit = min(limit, -v.S[i]/d.S[i])
		}
		if d.Z[i] < 0 {
			limit = min(limit, -v.Z[i]/d.Z[i])
		}
	}
	return limit
}

// mehrotra is the predictor-corrector method of Mehrotra (1992).
func mehrotra(ctx context.Context, p qp) (v sparsekkt.Step, err error) {
	const tolerance, boundary, mostIterations = 1e-9, 0.995, 100
	ones := slices.Repeat([]float64{1}, len(p.d))
	v = sparsekkt.Step{X: make([]float64, len(p.c)), Y: make([]float64, len(p.b)), S: ones, Z: slices.Clone(ones)}
	var newton sparsekkt.Newton
	var d sparsekkt.Step
	for range mostIterations {
		r := p.residuals(v)
		if floats.Norm(slices.Concat(r.X, r.Y, r.S, r.Z), math.Inf(1)) <= tolerance {
			return v, nil
		}
		if err := newton.Factorize(ctx, p.h, p.a, p.g, v.S, v.Z); err != nil {
			return v, err
		}

		// The predictor aims straight at the solution, and shows how much centring is needed.
		if err := newton.SolveTo(ctx, &d, r); err != nil {
			return v, err
		}
		t, gap, predicted := longest(v, d, 1), floats.Dot(v.S, v.Z), 0.0
		for i := range v.S {
			predicted += (v.S[i] + t*d.S[i]) * (v.Z[i] + t*d.Z[i])
		}
		ratio := predicted / gap
		target := ratio * ratio * ratio * gap / float64(len(v.S))

		// The corrector adds that centring and the predictor's second-order error.
		for i := range r.Z {
			r.Z[i] += target - d.S[i]*d.Z[i]
		}
		if err := newton.SolveTo(ctx, &d, r); err != nil {
			return v, err
		}
		t = boundary * longest(v, d, 1/boundary)
		floats.AddScaled(v.X, t, d.X)
		floats.AddScaled(v.Y, t, d.Y)
		floats.AddScaled(v.S, t, d.S)
		floats.AddScaled(v.Z, t, d.Z)
	}
	return v, errors.New("no convergence")
}

// A whole interior-point method for convex quadratic programs. It projects the point
// (0.9, 0.5, −0.2) on the simplex, which gives (0.7, 0.3, 0).
func Example_mehrotra() {
	identity := sparse.NewCSR(3, 3, []int{0, 1, 2, 3}, []int{0, 1, 2}, []float64{1, 1, 1})
	v, err := mehrotra(context.Background(), qp{
		h: identity, c: []float64{-0.9, -0.5, 0.2},
		a: sparse.NewCSR(1, 3, []int{0, 3}, []int{0, 1, 2}, []float64{1, 1, 1}), b: []float64{1},
		g: identity, d: []float64{0, 0, 0},
	})
	if err != nil {
		panic(err)
	}
	fmt.Printf("x = %.6f, y = %.6f, z = %.6f\n", v.X, v.Y, v.Z)
	// Output: x = [0.700000 0.300000 0.000000], y = [0.200000], z = [0.000000 0.000000 0.400000]
}
