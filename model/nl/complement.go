package nl

import (
	"math"

	"github.com/arcnlp/arcnlp/model"
)

// readComplement reads the rest of a row's bound of kind 5, and returns the bounds
// that it implies. The flags say which of the variable's bounds are finite.
func (r *reader) readComplement(row int) (lower, upper float64) {
	const hasLower, hasUpper = 1, 2
	flags, number := r.integer("the flags of a complementarity row"), r.integer("the number of a complementary variable")
	switch {
	case flags < 0 || flags > hasLower|hasUpper:
		r.fail("the flags of a complementarity row are %d, and not from 0 to 3", flags)
	case number < 1 || number > int64(r.variables):
		r.fail("row %d is complementary to variable %d, counting from 1, but there are %d", row, number, r.variables)
	}
	l := &r.problem.layout
	l.Complements = append(l.Complements, model.Complement{Row: row, Variable: int(number) - 1})
	if flags&hasUpper != 0 {
		lower = math.Inf(-1)
	}
	if flags&hasLower != 0 {
		upper = math.Inf(1)
	}
	return lower, upper
}
