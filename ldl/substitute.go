package ldl

import "github.com/arcnlp/arcnlp/internal/dense"

// A block of at least wideColumns columns and wideRows rows repays gathering its
// entries of the vector for the dense kernels.
const (
	wideColumns = 4
	wideRows    = 16
)

// A solver is the workspace of substitution. x and y go by position.
type solver struct {
	x, y     []float64
	gathered []float64
	// residual and correction go by the caller's rows, and serve refinement.
	residual, correction []float64
}

// substitute solves with the factors once. dst may be b.
func (f *Factors) substitute(dst, b []float64) {
	order := f.analysis.order
	x, y, scale := f.x[:len(order)], f.y[:len(order)], f.scale[:len(order)]
	for p, row := range order {
		x[p] = b[row] * scale[p]
	}
	f.forward(x, 0, len(f.blocks))
	for p, d := range f.pivots[:len(order)] {
		y[p] = d.inverse*x[p] + d.coupling*x[d.mate]
	}
	f.backward(y, 0, len(f.blocks))
	for p, row := range order {
		dst[row] = y[p] * scale[p]
	}
}

// forward applies to x the inverse of the columns of L in the fronts from to end−1.
func (f *Factors) forward(x []float64, from, end int) {
	for s := from; s < end; s++ {
		if l, index, columns := f.columns(s); columns >= wideColumns && len(index) >= wideRows {
			f.forwardWide(x, l, index, columns)
		} else {
			forward(x, l, index, columns)
		}
	}
}

// backward applies the transpose of that inverse to y.
func (f *Factors) backward(y []float64, from, end int) {
	for s := end - 1; s >= from; s-- {
		if l, index, columns := f.columns(s); columns >= wideColumns && len(index) >= wideRows {
			f.backwardWide(y, l, index, columns)
		} else {
			backward(y, l, index, 0, columns)
		}
	}
}

// columns returns a front's columns of L, its rows, and the number of columns.
func (f *Factors) columns(s int) (l []float64, index []int32, columns int) {
	b := &f.blocks[s]
	p := &f.plan.parts[b.part]
	return p.values[b.valueAt:], p.indices[b.indexAt : b.indexAt+int(b.rows)], int(b.eliminated)
}

// forward applies the inverse of one block of L to x, two columns at a time.
func forward(x, l []float64, index []int32, columns int) {
	rows, j := len(index), 0
	for ; j+1 < columns; j += 2 {
		a := x[index[j]]
		b := x[index[j+1]] - l[j*rows+j+1]*a
		x[index[j+1]] = b
		below := index[j+2:]
		first, second := l[j*rows+j+2:][:len(below)], l[(j+1)*rows+j+2:][:len(below)]
		for i, at := range below {
			x[at] -= first[i]*a + second[i]*b
		}
	}
	if j < columns {
		a, below := x[index[j]], index[j+1:]
		for i, v := range l[j*rows+j+1:][:len(below)] {
			x[below[i]] -= v * a
		}
	}
}

// backward applies the transposed inverse of a block's columns from to columns−1.
func backward(x, l []float64, index []int32, from, columns int) {
	rows, j := len(index), columns-2
	for ; j >= from; j -= 2 {
		below := index[j+2:]
		first, second := l[j*rows+j+2:][:len(below)], l[(j+1)*rows+j+2:][:len(below)]
		a, b := x[index[j]], x[index[j+1]]
		for i, at := range below {
			v := x[at]
			a, b = a-first[i]*v, b-second[i]*v
		}
		x[index[j]], x[index[j+1]] = a-l[j*rows+j+1]*b, b
	}
	if j++; j == from {
		a, below := x[index[j]], index[j+1:]
		for i, v := range l[j*rows+j+1:][:len(below)] {
			a -= v * x[below[i]]
		}
		x[index[j]] = a
	}
}

func (s *solver) gather(x []float64, index []int32) []float64 {
	if len(s.gathered) < len(index)+dense.Pad {
		s.gathered = make([]float64, 2*len(index))
	}
	t := s.gathered[:len(index)]
	for i, at := range index {
		t[i] = x[at]
	}
	return s.gathered
}

// forwardWide is forward by groups of four columns.
func (s *solver) forwardWide(x, l []float64, index []int32, columns int) {
	t, rows := s.gather(x, index), len(index)
	for j := 0; j < columns; j += 4 {
		end := min(j+4, columns)
		for k := j; k < end-1; k++ {
			for i := k + 1; i < end; i++ {
				t[i] -= l[i+k*rows] * t[k]
			}
		}
		if end < rows {
			dense.Reduce(t[end:], t[end:], dense.Block{Data: l[end+j*rows:], Stride: rows}, dense.Block{Data: t[j:], Stride: 1}, rows-end, end-j)
		}
	}
	for i, at := range index {
		x[at] = t[i]
	}
}

// backwardWide is backward by groups of four columns.
func (s *solver) backwardWide(x, l []float64, index []int32, columns int) {
	whole := columns &^ 3
	backward(x, l, index, whole, columns)
	t, rows := s.gather(x, index), len(index)
	for j := whole - 4; j >= 0; j -= 4 {
		var dots [4]float64
		if j+4 < rows {
			dots = dense.Dots(dense.Block{Data: l[j+4+j*rows:], Stride: rows}, t[j+4:rows])
		}
		l0, l1, l2 := l[j+j*rows:][:4], l[j+(j+1)*rows:][:4], l[j+(j+2)*rows:][:4]
		d := t[j+3] - dots[3]
		c := t[j+2] - dots[2] - l2[3]*d
		b := t[j+1] - dots[1] - l1[3]*d - l1[2]*c
		a := t[j] - dots[0] - l0[3]*d - l0[2]*c - l0[1]*b
		t[j], t[j+1], t[j+2], t[j+3] = a, b, c, d
	}
	for i, at := range index[:whole] {
		x[at] = t[i]
	}
}
