package tape

import (
	"fmt"
	"slices"

	"github.com/arcnlp/arcnlp/internal/numeric"
	"github.com/arcnlp/arcnlp/model"
)

// Diagnose implements [model.Diagnoser].
func (e *Evaluator) Diagnose(x []float64) error {
	if _, err := e.JacobianPattern(); err != nil {
		return err
	}
	if len(x) != e.variables {
		return errLengths
	}
	e.differentiate(x)
	f := e.factors
	if row, i := e.blame(func(i int) bool { return !numeric.Finite(f[e.inputs+i]) }, true); i != none {
		return e.fault(row, i, "has no finite value")
	}
	notFinite := func(v float64) bool { return !numeric.Finite(v) }
	row, i := e.blame(func(i int) bool {
		s := e.steps[i]
		return s.op.ofOneOperand() && len(e.variablesOf(s.a)) > 0 && slices.ContainsFunc(f[s.at:s.at+2], notFinite) ||
			s.op.smoothInTwo() && slices.ContainsFunc(f[s.at:s.at+dAAA], notFinite)
	}, false)
	if i != none {
		return e.fault(row, i, "has no finite derivative")
	}
	return nil
}

// blame returns the first row that depends on a bad step, and the earliest such
// step, or none. If unbroken is set, every step between the two must be bad too.
func (e *Evaluator) blame(bad func(step int) bool, unbroken bool) (row, culprit int) {
	culprits := slices.Repeat([]int{none}, e.inputs+len(e.steps))
	for i, s := range e.steps {
		operands := []int32{s.a, s.b}
		switch taken := s.op != when && s.op != unless || (e.factors[s.a] != 0) == (s.op == when); {
		case s.op == Linear:
			operands = e.operands[s.a:s.b]
		case !taken:
			operands = operands[:1]
		}
		culprit := none
		if bad(i) {
			culprit = i
		} else if unbroken {
			continue
		}
		if k := slices.IndexFunc(operands, func(v int32) bool { return culprits[v] != none }); k >= 0 {
			culprit = culprits[operands[k]]
		}
		if culprits[e.inputs+i] = culprit; culprit != none && i >= e.firstRow() {
			return i - e.firstRow(), culprit
		}
	}
	return 0, none
}

func (e *Evaluator) fault(row, culprit int, what string) error {
	place := "the objective"
	if row < e.rows {
		place = "row " + e.rowName(row)
	}
	var operation string
	switch s, f := e.steps[culprit], e.factors; {
	case s.op == Linear:
		operation = "a sum"
	case s.op == reciprocal:
		operation = fmt.Sprintf("division by %g", f[s.a])
	case s.op == power:
		operation = fmt.Sprintf("%v(%g, %g)", s.op, f[s.a], s.c)
	case s.op == exponential:
		operation = fmt.Sprintf("%v(%g, %g)", s.op, s.c, f[s.a])
	case s.op.ofOneOperand():
		operation = fmt.Sprintf("%v(%g)", s.op, f[s.a])
	default:
		operation = fmt.Sprintf("%v(%g, %g)", s.op, f[s.a], f[s.b])
	}
	return fmt.Errorf("in %s, %s %s: %w", place, operation, what, model.ErrUndefined)
}
