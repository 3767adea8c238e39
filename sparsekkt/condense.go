package sparsekkt

import "github.com/arcnlp/arcnlp/ldl"

// longestEliminated is the most entries of a row that is eliminated. Such a row
// adds k(k+1)/2 products to the matrix where a kept one adds k+1 entries, and
// it forces a clique that the ordering could otherwise avoid.
const longestEliminated = 12

// The kinds of form: a sequence of matrices starts with short inequality rows eliminated,
// and may go on with all rows kept.
const (
	eliminating = iota
	keeping
	forms
)

// A form says which rows are eliminated, and where the values lie. It never changes.
// The values come in a fixed order:
//
//	the eliminated rows of J;
//	the kept rows;  H;  D + δw;  each kept row's −(E + δc);  each eliminated row's JᵀJ/(E + δc)
//
// The second line is the condensed matrix, whose repeated entries package ldl sums.
type form struct {
	kind             int
	kept, eliminated []int32
	// rowAt is where each row of J starts, and runs are the ends of the runs of rows that
	// lie one after another.
	rowAt, runs                         []int32
	keptAt, hessianAt, diagonalAt, size int
}

func newForm(s *shape, kind int) *form {
	f := &form{kind: kind, rowAt: make([]int32, s.rows), hessianAt: len(s.jacobian.col)}
	eliminates := func(i int32) bool {
		return kind == eliminating && s.inequality != nil && s.inequality[i] && len(s.jacobian.row(i)) <= longestEliminated
	}
	eliminated := 0
	for i := range int32(s.rows) {
		if k := len(s.jacobian.row(i)); eliminates(i) {
			eliminated, f.keptAt, f.size = eliminated+1, f.keptAt+k, f.size+triangle(k)
		}
	}
	f.kept, f.eliminated = make([]int32, 0, s.rows-eliminated), make([]int32, 0, eliminated)
	nextEliminated, nextKept := int32(0), int32(f.keptAt)
	for i := range int32(s.rows) {
		list, next := &f.kept, &nextKept
		if eliminates(i) {
			list, next = &f.eliminated, &nextEliminated
		}
		*list, f.rowAt[i] = append(*list, i), *next
		*next += int32(len(s.jacobian.row(i)))
		if int(i+1) == s.rows || eliminates(i+1) != eliminates(i) {
			f.runs = append(f.runs, i+1)
		}
	}
	f.diagonalAt = f.hessianAt + len(s.hessianRow)
	f.size += f.diagonalAt + s.variables + len(f.kept)
	return f
}

// condensed is the matrix that is factored, with the rows that it leaves out.
type condensed struct {
	*form
	jacobian rowPattern
	// values follow the form. hessian and entries, the condensed matrix's, are parts of them.
	values, hessian, entries []float64
	// weight is 1/(E + δc) for each eliminated row.
	weight []float64
	// steepest is the largest diagonal entry that an eliminated row adds.
	steepest float64
	vector   []float64 // a right-hand side, then its solution
	// factors, if there are any, are on analysis.
	analysis *ldl.Analysis
	factors  *ldl.Factors
}

func newCondensed(s *shape, f *form) condensed {
	values := make([]float64, f.size)
	return condensed{
		form: f, jacobian: s.jacobian, values: values, hessian: values[f.hessianAt:f.diagonalAt], entries: values[f.keptAt:],
		weight: make([]float64, len(f.eliminated)), vector: make([]float64, s.variables+len(f.kept)),
	}
}

// row returns a row of J.
func (c *condensed) row(i int32) (col []int32, value []float64) {
	col = c.jacobian.row(i)
	return col, c.values[c.rowAt[i]:][:len(col)]
}

// setJacobian copies J's values, which come by rows or are nil for zeros.
func (c *condensed) setJacobian(values []float64) {
	if values == nil {
		clear(c.values[:c.hessianAt])
		return
	}
	first := int32(0)
	for _, end := range c.runs {
		copy(c.values[c.rowAt[first]:], values[c.jacobian.start[first]:c.jacobian.start[end]])
		first = end
	}
}

// setForm moves the values to the given kind of form, and leaves its analysis to be chosen.
func (s *System) setForm(kind int) {
	s.analyser.present = nil
	old := s.condensed
	if kind == old.kind {
		return
	}
	if s.condensed = s.parked; s.parked.form == nil {
		s.condensed = newCondensed(&s.shape, newForm(&s.shape, kind))
	}
	if s.small() {
		s.parked = old
	}
	copy(s.condensed.hessian, old.hessian)
	for i := range int32(s.rows) {
		_, values := old.row(i)
		copy(s.condensed.values[s.condensed.rowAt[i]:], values)
	}
}

// matrix returns the condensed matrix with its indices, for an analysis.
func (s *System) matrix() ldl.Matrix {
	c := &s.condensed
	a := ldl.Matrix{N: len(c.vector), Row: make([]int, len(c.entries)), Col: make([]int, len(c.entries)), Value: c.entries}
	at := 0
	add := func(i, j int32) {
		a.Row[at], a.Col[at] = int(i), int(j)
		at++
	}
	for k, i := range c.kept {
		for _, j := range s.jacobian.row(i) {
			add(int32(s.variables+k), j)
		}
	}
	for k, i := range s.hessianRow {
		add(i, s.hessianCol[k])
	}
	for j := range int32(a.N) {
		add(j, j)
	}
	for _, i := range c.eliminated {
		cols := s.jacobian.row(i)
		for p, j := range cols {
			for _, l := range cols[:p+1] {
				add(j, l)
			}
		}
	}
	return a
}

// assemble writes the entries after H.
func (s *System) assemble() {
	c := &s.condensed
	out := c.values[c.diagonalAt:]
	for j, d := range s.variableDiagonal {
		out[j] = d + s.shift.Primal
	}
	at := s.variables
	for _, i := range c.kept {
		out[at] = -(s.rowDiagonal[i] + s.shift.Dual)
		at++
	}
	steepest := 0.0
	for k, i := range c.eliminated {
		weight := 1 / (s.rowDiagonal[i] + s.shift.Dual)
		c.weight[k] = weight
		_, values := c.row(i)
		for p, v := range values {
			weighted := weight * v
			for _, w := range values[:p+1] {
				out[at] = weighted * w
				at++
			}
			if out[at-1] > steepest {
				steepest = out[at-1]
			}
		}
	}
	c.steepest = steepest
}

// substitute solves with the factors once: it condenses the right-hand side,
// and expands the solution. dx may be a, and dy may be b.
func (s *System) substitute(dx, dy, a, b []float64) error {
	c := &s.condensed
	x, kept := c.vector[:s.variables], c.vector[s.variables:]
	copy(x, a)
	for k, i := range c.kept {
		kept[k] = b[i]
	}
	for k, i := range c.eliminated {
		weighted := c.weight[k] * b[i]
		cols, values := c.row(i)
		for p, j := range cols {
			x[j] += weighted * values[p]
		}
	}
	if err := c.factors.SolveTo(c.vector, c.vector); err != nil {
		return err
	}
	if s.lowRank.rank > 0 {
		if err := s.lowRank.correct(c.vector); err != nil {
			return err
		}
	}
	copy(dx, x)
	for k, i := range c.kept {
		dy[i] = kept[k]
	}
	for k, i := range c.eliminated {
		sum := -b[i]
		cols, values := c.row(i)
		for p, j := range cols {
			sum += values[p] * x[j]
		}
		dy[i] = c.weight[k] * sum
	}
	return nil
}
