// Package dense holds the kernels of the multifrontal factorization: AVX2 and FMA
// assembly, chosen at run time, and a portable twin that the noasm tag forces.
//
// Matrices are stored by columns. The assembly works on whole vectors of four, so
// a kernel may read, and where it says so write, up to [Pad] entries past the last
// row, and as many columns past the last column. Each kernel checks that its
// slices are long enough for that.
package dense

// Pad is the number of extra rows or columns that a kernel may touch.
const Pad = 3

// RoundUp returns the least multiple of the vector length that is at least n.
func RoundUp(n int) int { return (n + Pad) &^ Pad }

// A Block is a matrix whose entry (i, j) is Data[i+j*Stride].
type Block struct {
	Data   []float64
	Stride int
}

// From returns the part of b that starts at entry (i, j).
func (b Block) From(i, j int) Block { return Block{b.Data[i+j*b.Stride:], b.Stride} }

// Reduce sets dst = src − L·x, where L has n rows and depth columns and x is the
// first row of w, and returns the largest magnitude in dst. It may write past
// dst[n-1]. src may be dst. n must be positive.
func Reduce(dst, src []float64, l, w Block, n, depth int) float64 {
	if !accelerated {
		return reducePortable(dst[:n], src, l, w, depth)
	}
	last, column := RoundUp(n)-1, max(depth-1, 0)
	_, _, _, _ = dst[last], src[last], l.Data[last+column*l.Stride], w.Data[column*w.Stride]
	return reduceAVX2(&dst[0], &src[0], &l.Data[0], &w.Data[0], l.Stride, w.Stride, n, depth)
}

// Update subtracts L·Wᵀ from the entries of c on and below the diagonal, or if
// fresh is set stores −L·Wᵀ there. c is rows×cols, and L and W have depth columns.
// It may write above the diagonal and past the last row and column. All three
// sizes must be positive, and cols at most rows.
func Update(c, l, w Block, rows, cols, depth int, fresh bool) {
	if !accelerated {
		updatePortable(c, l, w, rows, cols, depth, fresh)
		return
	}
	row, col := RoundUp(rows)-1, RoundUp(cols)-1
	_, _, _ = c.Data[row+col*c.Stride], l.Data[row+(depth-1)*l.Stride], w.Data[col+(depth-1)*w.Stride]
	updateAVX2(&c.Data[0], &l.Data[0], &w.Data[0], c.Stride, l.Stride, w.Stride, rows, cols, depth, fresh)
}

// Scale sets dst = a·x. The two must not overlap.
func Scale(dst, x []float64, a float64) {
	x = x[:len(dst)]
	if accelerated && len(dst) > Pad {
		scaleAVX2(&dst[0], &x[0], len(dst), a)
		return
	}
	for i, v := range x {
		dst[i] = a * v
	}
}

// Mix sets [u v] = [x y]·[a b; b c]. None of the four may overlap.
func Mix(u, v, x, y []float64, a, b, c float64) {
	v, x, y = v[:len(u)], x[:len(u)], y[:len(u)]
	if accelerated && len(u) > Pad {
		mixAVX2(&u[0], &v[0], &x[0], &y[0], len(u), a, b, c)
		return
	}
	for i := range u {
		u[i], v[i] = a*x[i]+b*y[i], b*x[i]+c*y[i]
	}
}

// Dots returns the products of x, which must not be empty, with the first four
// columns of l.
func Dots(l Block, x []float64) (dots [4]float64) {
	if !accelerated {
		return dotsPortable(l, x)
	}
	_, _ = l.Data[RoundUp(len(x))-1+3*l.Stride], x[:RoundUp(len(x))]
	dotsAVX2(&dots, &l.Data[0], &x[0], l.Stride, len(x))
	return dots
}

// ExtendAdd adds the first cols columns of a lower triangle of order len(place)
// into dst: entry (i, j) goes to (place[i]−shift, place[j]−shift). place must rise,
// and cols must be positive.
func ExtendAdd(dst, src Block, place []int32, shift, cols int) {
	if !accelerated {
		extendAddPortable(dst, src, place, shift, cols)
		return
	}
	n := len(place)
	_, _ = dst.Data[int(place[0])-shift], src.Data[n-1+(cols-1)*src.Stride]
	_ = dst.Data[int(place[n-1])-shift+(int(place[cols-1])-shift)*dst.Stride]
	extendAddAVX2(&dst.Data[0], &src.Data[0], &place[0], dst.Stride, src.Stride, shift, n, cols)
}
