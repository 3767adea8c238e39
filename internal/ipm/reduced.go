package ipm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/arcnlp/arcnlp/ldl"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/sparsekkt"
)

// A reducedMatrix is a symmetric H on the moves that keep a solution's active rows and bounds.
// With Z a basis of those moves, Z·(ZᵀH·Z)⁻¹·Zᵀ is the leading block of the inverse of
//
//	[ H  Aᵀ ]
//	[ A  0  ],
//
// where A has the active rows. The barrier has no part in it, since its curvature would
// determine any variable that has bounds.
//
// H is factored with τ times its diagonal added, about as much as it is uncertain by. A variable
// whose entry of the inverse owes much to τ is one that H does not determine.
type reducedMatrix struct {
	problem *Problem
	system  *sparsekkt.System
	values  sparsekkt.Values
	// held marks the variables that are fixed or on a bound.
	held []bool
	// diagonal is the size of H's, and never 0.
	diagonal []float64
	// freedom is the number of columns of Z.
	freedom int
}

// newReducedMatrix takes over the entries of H.
func newReducedMatrix(c *Parts, pattern *model.Pattern, entries []float64) (_ *reducedMatrix, err error) {
	p, it, rows := c.Problem, c.Iterate, c.Problem.Layout.Jacobian
	a := &reducedMatrix{problem: p, diagonal: make([]float64, p.N)}
	for k, v := range entries {
		if j := pattern.Row[k]; j == pattern.Col[k] {
			a.diagonal[j] += v
		}
	}
	active := a.activeSet(it)
	a.held = active[:p.N]
	for k := range entries {
		if a.held[pattern.Row[k]] || a.held[pattern.Col[k]] {
			entries[k] = 0
		}
	}
	a.values = sparsekkt.Values{
		Hessian: entries, Jacobian: make([]float64, len(it.Jacobian)),
		VariableDiagonal: make([]float64, p.N), RowDiagonal: slices.Repeat([]float64{1}, p.M),
	}
	for k, v := range it.Jacobian {
		if i := rows.Row[k]; v != 0 && active[p.N+i] && !a.held[rows.Col[k]] {
			a.values.Jacobian[k], a.values.RowDiagonal[i] = v, 0
		}
	}
	a.freedom = int(floats.Sum(a.values.RowDiagonal)) - p.M
	least := 1.0
	for j, d := range a.diagonal {
		if !a.held[j] {
			a.freedom++
		}
		if d != 0 {
			least = min(least, math.Abs(d))
		}
	}
	for j, d := range a.diagonal {
		a.diagonal[j] = max(least, math.Abs(d))
	}
	a.system, err = sparsekkt.NewSystem(sparsekkt.Structure{
		Variables: p.N, Rows: p.M, Hessian: sparsekkt.Pattern(*pattern), Jacobian: sparsekkt.Pattern(*rows),
	}, &c.Newton.Settings)
	return a, err
}

// activeSet marks the entries of u that cannot move. A bound is active where its barrier has more
// curvature than H, which holds in any units, or else where its multiplier is above its distance.
func (a *reducedMatrix) activeSet(it *Iterate) []bool {
	p := a.problem
	active := make([]bool, p.N+p.M)
	for at := range active {
		active[at] = p.Pinned(at)
	}
	for k, b := range p.Bounds {
		curvature := 1.0
		if int(b.At) < p.N && a.diagonal[b.At] > 0 {
			curvature = a.diagonal[b.At]
		}
		active[b.At] = active[b.At] || it.Z[k] > curvature*it.R[k]
	}
	return active
}

// factor factors with the least τ, from the one given, that has the inertia of a minimum.
func (a *reducedMatrix) factor(ctx context.Context, tau float64) error {
	// Beside A·H⁻¹Aᵀ, dependentShift stands clear of rounding and changes no digit that matters.
	const rise, mostTau, dependentShift = 10, 1e-3, 1e-11
	dependent := false
	for tau <= mostTau {
		for j, d := range a.diagonal {
			if a.values.VariableDiagonal[j] = tau * d; a.held[j] {
				a.values.VariableDiagonal[j] = 1
			}
		}
		err := a.system.Factorize(ctx, a.values, sparsekkt.Regularization{})
		if err != nil && !errors.Is(err, ldl.ErrSingular) {
			return err
		}
		switch inertia := a.system.Inertia(); {
		case err == nil && inertia.Positive == a.problem.N:
			return nil
		case inertia.Negative < a.problem.M && !dependent: // some active rows follow from others
			a.freedom += a.problem.M - inertia.Negative
			dependent = true
			rows := a.problem.Layout.Jacobian
			for k, v := range a.values.Jacobian {
				a.values.RowDiagonal[rows.Row[k]] += dependentShift * v * v / a.diagonal[rows.Col[k]]
			}
		default:
			tau *= rise
		}
	}
	return fmt.Errorf("%w: it is not a minimum", ErrDegenerate)
}

// inverse returns the block of the given variables, in the user's units and times a factor.
func (a *reducedMatrix) inverse(ctx context.Context, variables []int, factor float64) (*mat.SymDense, error) {
	units, block := a.problem.Scales.Column, mat.NewSymDense(len(variables), nil)
	column, term, rows := make([]float64, a.problem.N), make([]float64, a.problem.N), make([]float64, a.problem.M)
	var undetermined []int
	for k, j := range variables {
		if a.held[j] {
			continue
		}
		determined, err := a.solveColumn(ctx, column, term, rows, j)
		if err != nil {
			return nil, err
		}
		if !determined {
			undetermined = append(undetermined, j)
		}
		column[j] = max(0, column[j]) // one that the rows fix is 0 but for rounding
		for l, i := range variables[:k+1] {
			block.SetSym(k, l, factor*units[i]*units[j]*column[i])
		}
	}
	if undetermined != nil {
		return nil, a.problem.undetermined(undetermined)
	}
	return block, nil
}

// solveColumn writes a column of the inverse, and reports whether there is one. With K the matrix
// factored and T what τ has added, that is the series Σ(K⁻¹T)ᵏ·K⁻¹eⱼ. Its terms fall fast
// unless the column leads along a direction with no curvature but T's.
func (a *reducedMatrix) solveColumn(ctx context.Context, column, term, rows []float64, j int) (determined bool, err error) {
	const mostShare, mostTerms, negligible = 0.1, 12, 1e-12
	clear(column)
	clear(term)
	term[j] = 1
	for k := range mostTerms {
		clear(rows)
		if _, err := a.system.SolveTo(ctx, term, rows, term, rows); err != nil {
			return false, err
		}
		if k > 0 && math.Abs(term[j]) <= negligible*max(column[j], 1/a.diagonal[j]) {
			break
		}
		if k == 1 && term[j] > mostShare*column[j] {
			return false, nil
		}
		floats.Add(column, term)
		floats.Mul(term, a.values.VariableDiagonal)
	}
	return true, nil
}
