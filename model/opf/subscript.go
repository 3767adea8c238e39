package opf

import "math"

// A selection is what subscripts pick of a matrix: places in its data, in the shape of the result.
type selection struct {
	rows, cols int
	places     []int
}

// selection reads one or two subscripts of m, after their opening bracket.
func (e *evaluator) selection(m matrix) (s selection) {
	if !e.hasSecondSubscript() {
		return e.linearSelection(m)
	}
	rows, _ := e.subscript(m.rows)
	e.need(",", "a comma")
	cols, _ := e.subscript(m.cols)
	e.need(")", "a closing bracket")
	if !e.spend(float64(len(rows)) * float64(len(cols))) {
		return s
	}
	s = selection{len(rows), len(cols), make([]int, 0, len(rows)*len(cols))}
	for _, i := range rows {
		for _, j := range cols {
			s.places = append(s.places, i*m.cols+j)
		}
	}
	return s
}

// linearSelection counts down the columns. A vector's part lies as the vector does.
func (e *evaluator) linearSelection(m matrix) selection {
	places, given := e.subscript(len(m.data))
	e.need(")", "a closing bracket")
	for k, place := range places {
		places[k] = place%m.rows*m.cols + place/m.rows
	}
	inRow := given.rows == 1
	if m.isVector() && !m.isScalar() && given.rows > 0 {
		inRow = m.rows == 1
	}
	if inRow {
		return selection{1, len(places), places}
	}
	return selection{len(places), 1, places}
}

// hasSecondSubscript looks ahead, since the meaning of end depends on it.
func (e *evaluator) hasSecondSubscript() bool {
	ahead := e.lexer
	for depth := 0; depth >= 0 && !ahead.ended(); {
		switch ahead.blanks(); {
		case depth == 0 && ahead.peek() == ',':
			return true
		case ahead.accept("(["):
			depth++
		case ahead.accept(")]"):
			depth--
		default:
			ahead.at++
		}
	}
	return false
}

// subscript reads indices below length, from 0, and returns them and the value as it
// was given, which for a colon is empty.
func (e *evaluator) subscript(length int) (indices []int, given matrix) {
	if e.blanks(); e.accept(":") {
		for k := 0; k < length && e.spend(1); k++ {
			indices = append(indices, k)
		}
		return indices, given
	}
	outer := e.last
	e.last = length
	given = e.enclosed()
	if e.last = outer; len(given.data) > 0 && !given.isVector() {
		e.fail("a subscript must be a number or a vector")
	}
	for k, v := range given.data {
		if given.logical && v == 0 {
			continue
		}
		if given.logical {
			v = float64(k + 1)
		}
		if v != math.Trunc(v) || v < 1 || v > float64(length) {
			e.fail("the subscript %v is not a whole number from 1 to %d", v, length)
			return nil, given
		}
		indices = append(indices, int(v)-1)
	}
	e.spend(float64(len(given.data)))
	return indices, given
}

func (e *evaluator) part(of matrix) matrix {
	s := e.selection(of)
	m := e.newMatrix(s.rows, s.cols)
	for k := range m.data {
		m.data[k] = of.data[s.places[k]]
	}
	m.logical = of.logical
	return m
}

// store writes a value, which must not share m's data, to a part of m.
func (e *evaluator) store(m matrix, s selection, value matrix) {
	fits := value.rows == s.rows && value.cols == s.cols || value.isVector() && (s.rows == 1 || s.cols == 1) && len(value.data) == len(s.places)
	if !fits && !value.isScalar() && len(value.data)+len(s.places) > 0 {
		e.fail("a value of size %d×%d cannot replace a part of size %d×%d", value.rows, value.cols, s.rows, s.cols)
	}
	for k := 0; k < len(s.places) && e.err == nil; k++ {
		m.data[s.places[k]] = value.data[k%len(value.data)]
	}
}
