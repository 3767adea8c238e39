package sparsekkt

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// A Pattern lists the entries of a sparse matrix, in any order: entry k lies in
// row Row[k] and column Col[k]. The values of repeated entries add up.
type Pattern struct {
	Row, Col []int
}

// A Structure is what stays the same in all the matrices of a [System].
type Structure struct {
	// Variables and Rows are the lengths of dx and dy.
	Variables, Rows int
	// Hessian lists one of each pair (i, j) and (j, i), from either triangle.
	// It need not hold the diagonal.
	Hessian  Pattern
	Jacobian Pattern
	// Inequality marks the rows whose diagonal term E is always positive, which
	// may be eliminated. It is nil if there are none.
	Inequality []bool
	// Rank is the most columns of a [LowRank] term.
	Rank int
}

func (s *Structure) validate() error {
	if s.Variables < 0 || s.Rows < 0 || int64(s.Variables)+int64(s.Rows) >= math.MaxInt32 {
		return fmt.Errorf("sparsekkt: cannot hold %d variables and %d rows", s.Variables, s.Rows)
	}
	if s.Rank < 0 || s.Rank > mostRank {
		return fmt.Errorf("sparsekkt: Rank is %d, not from 0 to %d", s.Rank, mostRank)
	}
	if s.Inequality != nil && len(s.Inequality) != s.Rows {
		return fmt.Errorf("sparsekkt: Inequality has %d entries, not %d", len(s.Inequality), s.Rows)
	}
	return cmp.Or(s.Hessian.validate("Hessian", s.Variables, s.Variables), s.Jacobian.validate("Jacobian", s.Rows, s.Variables))
}

func (p Pattern) validate(name string, rows, cols int) error {
	if len(p.Row) != len(p.Col) || len(p.Row) >= math.MaxInt32 {
		return fmt.Errorf("sparsekkt: the %s has %d row indices and %d column indices", name, len(p.Row), len(p.Col))
	}
	for k, i := range p.Row {
		if j := p.Col[k]; i < 0 || i >= rows || j < 0 || j >= cols {
			return fmt.Errorf("sparsekkt: %s entry %d, (%d, %d), lies outside the %d×%d matrix", name, k, i, j, rows, cols)
		}
	}
	return nil
}

// A rowMatrix is a sparse matrix stored by rows, without repeated entries.
type rowMatrix struct {
	start, col []int32
	value      []float64
	// slot maps the caller's entries to value. It is nil if they are in order.
	slot []int32
}

func newRowMatrix(p Pattern, rows int) rowMatrix {
	a := rowMatrix{start: make([]int32, rows+1), col: make([]int32, 0, len(p.Row))}
	compare := func(k, l int32) int { return cmp.Or(p.Row[k]-p.Row[l], p.Col[k]-p.Col[l]) }
	add := func(k int32) {
		a.start[p.Row[k]+1]++
		a.col = append(a.col, int32(p.Col[k]))
	}
	if p.inOrder() {
		for k := range p.Row {
			add(int32(k))
		}
	} else {
		order := make([]int32, len(p.Row))
		for k := range order {
			order[k] = int32(k)
		}
		slices.SortFunc(order, compare)
		a.slot = make([]int32, len(order))
		for at, k := range order {
			if at == 0 || compare(order[at-1], k) != 0 {
				add(k)
			}
			a.slot[k] = int32(len(a.col) - 1)
		}
	}
	for i := range rows {
		a.start[i+1] += a.start[i]
	}
	a.value = make([]float64, len(a.col))
	return a
}

// inOrder reports whether the entries rise strictly by row, then column.
func (p Pattern) inOrder() bool {
	for k := 1; k < len(p.Row); k++ {
		if p.Row[k] < p.Row[k-1] || p.Row[k] == p.Row[k-1] && p.Col[k] <= p.Col[k-1] {
			return false
		}
	}
	return true
}

// entries returns the number of values that set takes.
func (a *rowMatrix) entries() int { return max(len(a.slot), len(a.value)) }

func (a *rowMatrix) set(values []float64) {
	if a.slot == nil {
		copy(a.value, values)
		return
	}
	clear(a.value)
	for k, at := range a.slot {
		a.value[at] += values[k]
	}
}

func (a *rowMatrix) row(i int32) (col []int32, value []float64) {
	from, to := a.start[i], a.start[i+1]
	return a.col[from:to], a.value[from:to]
}
