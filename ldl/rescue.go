package ldl

import (
	"context"
	"errors"
	"math"

	"github.com/arcnlp/arcnlp/internal/dense"
)

// Delayed pivots cascade if the squares of their numbers in the fronts add up to more than
// leastCascade, some milliseconds' work, and cascadeShare times the planned size of the factors.
const leastCascade, cascadeShare = 1 << 19, 4

var errCascade = errors.New("ldl: delayed pivots cascade")

// factorScaled factors the equilibrated matrix. Equilibration has many fixed points, and some
// make pivots look tiny that are not. So if delays cascade, or the matrix seems singular, it
// starts again with the scaling of a matching.
func (f *Factors) factorScaled(ctx context.Context) error {
	a, careful := f.analysis, !f.settings.TrustPivots
	f.dropped = 0
	err := f.run(ctx, leastCascade+cascadeShare*(a.fill+int64(len(f.values))))
	cascade := errors.Is(err, errCascade)
	if !cascade && (err != nil || !careful || f.inertia.Zero == 0 && f.testSuspects()) {
		return err
	}
	if err := f.matcher.rescale(ctx, &f.scaler); err != nil {
		return err
	}
	if cascade {
		f.dropUnmatched()
	}
	if err := f.run(ctx, math.MaxInt64); err != nil || !careful {
		return err
	}
	if f.testSuspects(); f.dropped > 0 && f.inertia.Zero > f.dropped {
		return f.restoreDropped(ctx)
	}
	return nil
}

// dropUnmatched scales to 0 the rows that no matching can cover, which makes them zero pivots
// where they stand. If the rest is nonsingular it has the whole rank, so this changes neither
// the inertia nor the solvable systems.
func (f *Factors) dropUnmatched() {
	if !f.matcher.complete {
		return
	}
	for i, row := range f.matcher.rows {
		if row.excluded {
			f.scale[i] = 0
			f.dropped++
		}
	}
}

// restoreDropped factors the whole matrix.
func (f *Factors) restoreDropped(ctx context.Context) error {
	for i, row := range f.rows {
		f.scale[i] = dense.PowerOfTwo(row.Shift)
	}
	f.dropped = 0
	err := f.run(ctx, math.MaxInt64)
	if err == nil && !f.settings.TrustPivots {
		f.testSuspects()
	}
	return err
}
