package sparsekkt

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/arcnlp/arcnlp/ldl"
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

// fit refuses a structure whose values alone pass a limit of bytes. A limit of 0 is none.
func (s *Structure) fit(limit int64) error {
	// A low-rank term holds U and K⁻¹U, and its capacitance matrix several times over.
	switch rank := int64(s.Rank); {
	case limit <= 0:
	case 8*int64(len(s.Hessian.Row)) > limit:
		return fmt.Errorf("sparsekkt: the Hessian alone has %d entries: %w", len(s.Hessian.Row), ldl.ErrMemoryLimit)
	case 8*rank*(2*int64(s.Variables)+int64(s.Rows)+16*rank) > limit:
		return fmt.Errorf("sparsekkt: a low-rank term has %d columns of %d entries: %w", rank, s.Variables, ldl.ErrMemoryLimit)
	}
	return nil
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

// A shape is a checked copy of a Structure. It never changes, so clones share its slices.
type shape struct {
	variables, rows, mostRank int
	inequality                []bool
	// overdetermined says that the equalities far outnumber the variables.
	overdetermined         bool
	hessianRow, hessianCol []int32
	jacobian               rowPattern
}

func newShape(s *Structure) shape {
	equalities := s.Rows
	for _, inequality := range s.Inequality {
		if inequality {
			equalities--
		}
	}
	return shape{
		variables: s.Variables, rows: s.Rows, mostRank: s.Rank,
		inequality: slices.Clone(s.Inequality), overdetermined: equalities > s.Variables+mostSurplus,
		hessianRow: narrow(s.Hessian.Row), hessianCol: narrow(s.Hessian.Col), jacobian: newRowPattern(s.Jacobian, s.Rows),
	}
}

func narrow(indices []int) []int32 {
	narrowed := make([]int32, len(indices))
	for k, i := range indices {
		narrowed[k] = int32(i)
	}
	return narrowed
}

// A rowPattern lists a matrix's entries by rows, without repeats.
type rowPattern struct {
	start, col []int32
	// slot maps the caller's entries to col. It is nil if they are in order.
	slot []int32
}

func newRowPattern(p Pattern, rows int) rowPattern {
	a := rowPattern{start: make([]int32, rows+1)}
	for _, i := range p.Row {
		a.start[i+1]++
	}
	for i := range rows {
		a.start[i+1] += a.start[i]
	}
	if p.inOrder() {
		a.col = narrow(p.Col)
		return a
	}
	order, next := make([]int32, len(p.Row)), slices.Clone(a.start)
	for k, i := range p.Row {
		order[next[i]] = int32(k)
		next[i]++
	}
	a.col, a.slot = make([]int32, 0, len(order)), make([]int32, len(order))
	from := int32(0)
	for i, to := range next[:rows] {
		row := order[from:to]
		slices.SortFunc(row, func(k, l int32) int { return p.Col[k] - p.Col[l] })
		for at, k := range row {
			if at == 0 || p.Col[k] != p.Col[row[at-1]] {
				a.col = append(a.col, int32(p.Col[k]))
			}
			a.slot[k] = int32(len(a.col) - 1)
		}
		from, a.start[i+1] = to, int32(len(a.col))
	}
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

// entries returns the number of the caller's entries.
func (a *rowPattern) entries() int { return max(len(a.slot), len(a.col)) }

func (a *rowPattern) row(i int32) []int32 { return a.col[a.start[i]:a.start[i+1]] }
