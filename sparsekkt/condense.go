package sparsekkt

import "github.com/arcnlp/arcnlp/ldl"

// longestEliminated is the most entries of a row that is eliminated. Such a row
// adds k(k+1)/2 products to the matrix where a kept one adds k+1 entries, and
// it forces a clique that the ordering could otherwise avoid.
const longestEliminated = 12

// condensed is the matrix that is factored. Its entries come in a fixed order,
// and package ldl sums the repeated ones through its own map:
//
//	H;  D + δw;  each kept row, then −(E + δc);  each eliminated row's JᵀJ/(E + δc)
type condensed struct {
	kept, eliminated []int32
	entries          []float64
	// weight is 1/(E + δc) for each eliminated row.
	weight []float64
	// steepest is the largest diagonal entry that an eliminated row adds.
	steepest float64
	vector   []float64 // a right-hand side, then its solution
}

// condense sorts the rows into kept and eliminated, and makes room for the matrix.
func (s *System) condense(eliminate bool) {
	var c condensed
	size := len(s.hessian) + s.variables
	for i := range int32(s.rows) {
		k := int(s.jacobian.start[i+1] - s.jacobian.start[i])
		if eliminate && s.inequality != nil && s.inequality[i] && k <= longestEliminated {
			c.eliminated = append(c.eliminated, i)
			size += k * (k + 1) / 2
		} else {
			c.kept = append(c.kept, i)
			size += k + 1
		}
	}
	c.entries = make([]float64, size)
	c.weight = make([]float64, len(c.eliminated))
	c.vector = make([]float64, s.variables+len(c.kept))
	s.hessian = c.entries[:copy(c.entries, s.hessian)]
	s.condensed, s.factors = c, nil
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
	for k, i := range s.hessianRow {
		add(i, s.hessianCol[k])
	}
	for j := range int32(s.variables) {
		add(j, j)
	}
	for k, i := range c.kept {
		row := int32(s.variables + k)
		cols, _ := s.jacobian.row(i)
		for _, j := range cols {
			add(row, j)
		}
		add(row, row)
	}
	for _, i := range c.eliminated {
		cols, _ := s.jacobian.row(i)
		for p, j := range cols {
			for _, l := range cols[:p+1] {
				add(j, l)
			}
		}
	}
	return a
}

// assemble writes the entries after H, in the order that matrix lists them.
func (s *System) assemble() {
	c := &s.condensed
	out := c.entries[len(s.hessian):]
	for j, d := range s.variableDiagonal {
		out[j] = d + s.shift.Primal
	}
	at := s.variables
	for _, i := range c.kept {
		_, values := s.jacobian.row(i)
		for _, v := range values {
			out[at] = v
			at++
		}
		out[at] = -(s.rowDiagonal[i] + s.shift.Dual)
		at++
	}
	steepest := 0.0
	for k, i := range c.eliminated {
		weight := 1 / (s.rowDiagonal[i] + s.shift.Dual)
		c.weight[k] = weight
		_, values := s.jacobian.row(i)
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
		cols, values := s.jacobian.row(i)
		for p, j := range cols {
			x[j] += weighted * values[p]
		}
	}
	if err := s.factors.SolveTo(c.vector, c.vector); err != nil {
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
		cols, values := s.jacobian.row(i)
		for p, j := range cols {
			sum += values[p] * x[j]
		}
		dy[i] = c.weight[k] * sum
	}
	return nil
}
