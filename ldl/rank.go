package ldl

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// An eigenvalue of D below smallPivot may be only rounding that growth in L has
	// lifted above ZeroPivot.
	smallPivot = 1e-9
	// It is, if the matrix itself gives less than unconfirmed of it, and a relative
	// change of nullTolerance in the entries would remove even that.
	unconfirmed   = 0.1
	nullTolerance = 1e-15
)

// A suspect is a small eigenvalue of D, by its inverse. Its eigenvector has the
// entries cos at position at, and sin at that pivot's mate.
type suspect struct {
	inverse, cos, sin float64
	at                int32
}

// findHiddenZeros tests the small eigenvalues of D, from the least up to the first
// that is real, and counts the others as zero.
//
// For an eigenvector w and z = L⁻ᵀ·w, the eigenvalue is zᵀ·A·z. Taken from A itself,
// that has no more error than the square of z's.
func (f *Factors) findHiddenZeros(ctx context.Context) error {
	f.listSuspects()
	slices.SortStableFunc(f.suspects, func(a, b suspect) int { return cmp.Compare(math.Abs(b.inverse), math.Abs(a.inverse)) })
	for _, s := range f.suspects {
		z := f.y
		clear(z)
		z[f.pivots[s.at].mate], z[s.at] = s.sin, s.cos
		f.backSubstitute(z)
		if !f.isNull(z, 1/s.inverse) {
			break
		}
		if f.inertia.Zero++; s.inverse < 0 {
			f.inertia.Negative--
		} else {
			f.inertia.Positive--
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (f *Factors) listSuspects() {
	f.suspects = f.suspects[:0]
	for at, p := range f.pivots {
		other := f.pivots[p.mate].inverse
		if math.Abs(p.inverse)+math.Abs(other)+math.Abs(p.coupling) <= 1/smallPivot || int(p.mate) < at {
			continue
		}
		if int(p.mate) == at {
			f.suspects = append(f.suspects, suspect{inverse: p.inverse, cos: 1, at: p.mate})
			continue
		}
		mean, radius := (p.inverse+other)/2, math.Hypot((p.inverse-other)/2, p.coupling)
		sin, cos := math.Sincos(math.Atan2(2*p.coupling, p.inverse-other) / 2)
		for _, s := range [...]suspect{{mean + radius, cos, sin, int32(at)}, {mean - radius, -sin, cos, int32(at)}} {
			if math.Abs(s.inverse) > 1/smallPivot {
				f.suspects = append(f.suspects, s)
			}
		}
	}
}

// isNull reports whether zᵀ·A·z, for the equilibrated A, is lost among its terms and
// far below the pivot that it should equal. It sums in doubled precision (Ogita, Rump
// and Oishi, 2005), and changes z.
func (f *Factors) isNull(z []float64, pivot float64) bool {
	floats.Mul(z, f.scale)
	var sum, lost, size float64
	e := &f.analysis.entries
	for k, a := range f.values {
		x, y := z[e.row[k]], z[e.col[k]]
		if x == 0 || y == 0 {
			continue
		}
		if e.row[k] != e.col[k] {
			x *= 2
		}
		// The conversions keep the compiler from fusing these products into the sums.
		ax := float64(a * x)
		term := float64(ax * y)
		next := sum + term
		taken := next - sum
		lost += (sum - (next - taken)) + (term - taken) + math.FMA(ax, y, -term) + math.FMA(a, x, -ax)*y
		sum, size = next, size+math.Abs(term)
	}
	return math.Abs(sum+lost) <= min(nullTolerance*size, unconfirmed*math.Abs(pivot))
}
