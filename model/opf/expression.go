package opf

import (
	"slices"
	"strings"
)

// deepest bounds the nesting of an expression.
const deepest = 100

// An evaluator computes the expressions of a case file.
type evaluator struct {
	lexer
	// variables holds fields too, by their whole names, such as mpc.bus.
	variables map[string]*table
	// allowance is how many more numbers may be computed.
	allowance float64
	depth     int
	// inTable says that a blank can separate two entries.
	inTable bool
	// last is the value of end in a subscript, and negative elsewhere.
	last int
	// cause is why a variable that was used has no value.
	cause error
}

func newEvaluator(name string, data []byte) evaluator {
	// That is every table some dozens of times over, and a fraction of a second more.
	const perByte, free = 16, 1 << 22
	return evaluator{lexer: newLexer(name, data), variables: map[string]*table{}, allowance: perByte*float64(len(data)) + free, last: -1}
}

// The binary operators that bind less than a sign, from the loosest level to the
// tightest. Within a level a longer one comes before its first character.
var levels = [...][]string{{"||"}, {"&&"}, {"|"}, {"&"}, {"<=", ">=", "==", "~=", "!=", "<", ">"}, {":"}, {"+", "-"}, {"*", "/", ".*", "./"}}

func (e *evaluator) expression() matrix {
	if e.depth++; e.depth > deepest {
		e.fail("brackets are nested more than %d deep", deepest)
		return matrix{}
	}
	value := e.level(0)
	e.depth--
	return value
}

// enclosed reads an expression within round brackets, where blanks mean nothing.
func (e *evaluator) enclosed() matrix {
	outer := e.inTable
	e.inTable = false
	value := e.expression()
	e.inTable = outer
	return value
}

func (e *evaluator) level(k int) matrix {
	if k == len(levels) {
		return e.signed(e.power)
	}
	value := e.level(k + 1)
	for {
		switch operator := e.operator(levels[k]...); operator {
		case "":
			return value
		case ":":
			step, to := scalar(1), e.level(k+1)
			if e.operator(":") != "" {
				step, to = to, e.level(k+1)
			}
			value = e.span(value, step, to)
		default:
			value = e.binary(operator, value, e.level(k+1))
		}
	}
}

// operator takes a binary operator from those given. In a table, a sign with a
// blank before it and none after starts the next entry instead.
func (e *evaluator) operator(operators ...string) string {
	at, line := e.at, e.line
	spaced := e.blanks()
	rest := e.text[e.at:]
	for _, operator := range operators {
		if !strings.HasPrefix(rest, operator) || (operator == "|" || operator == "&") && rest[1] == rest[0] {
			continue
		}
		if e.at += len(operator); !e.inTable || !spaced || operator != "+" && operator != "-" || e.blanks() {
			return operator
		}
		break
	}
	e.at, e.line = at, line
	return ""
}

// signed reads an operand with any signs and negations before it.
func (e *evaluator) signed(operand func() matrix) matrix {
	var signs []byte
	for e.blanks(); e.accept("+-~!"); e.blanks() {
		signs = append(signs, e.text[e.at-1])
	}
	value := operand()
	for _, sign := range slices.Backward(signs) {
		switch sign {
		case '-':
			value = e.binary("*", scalar(-1), value)
		case '+':
			value.logical = false
		default:
			value = e.binary("==", scalar(0), value)
		}
	}
	return value
}

func (e *evaluator) power() matrix {
	for value := e.operand(); ; {
		if e.accept("'") || strings.HasPrefix(e.text[e.at:], ".'") && e.accept(".") && e.accept("'") {
			value = e.transpose(value)
		} else if operator := e.operator("^", ".^"); operator != "" {
			value = e.binary(operator, value, e.signed(e.operand))
		} else {
			return value
		}
	}
}

func (e *evaluator) operand() matrix {
	switch c := e.peek(); {
	case isDigit(c) || c == '.':
		return scalar(e.number())
	case e.accept("("):
		value := e.enclosed()
		e.need(")", "a closing bracket")
		return value
	case c == '[':
		return e.value(e.table("this matrix", e.line))
	}
	from := e.at
	name := e.dottedName()
	if name == "end" && e.last >= 0 {
		return scalar(float64(e.last))
	}
	if t := e.variables[name]; t != nil {
		if value := e.value(t); !e.opensArguments() {
			return value
		}
		return e.part(t.matrix)
	}
	if value, ok := constant(name); ok {
		return value
	}
	if f := function(name); f != nil && e.opensArguments() {
		return f(e, e.arguments())
	}
	e.at = from
	e.expected("a number")
	return matrix{}
}

func (e *evaluator) opensArguments() bool {
	if !e.inTable {
		e.blanks()
	}
	return e.accept("(")
}

func (e *evaluator) arguments() (values []matrix) {
	for more := true; more; more = e.accept(",") {
		values = append(values, e.enclosed())
		e.blanks()
	}
	e.need(")", "a closing bracket")
	return values
}

// value returns a table for use in an expression.
func (e *evaluator) value(t *table) matrix {
	if t.unknown != nil {
		e.cause = t.unknown
		e.fail("%s has no value here, because of %v", t.name, t.unknown)
	} else if t.starts != nil {
		e.fail("the rows of %s differ in length", t.name)
	}
	if e.err != nil {
		return matrix{}
	}
	return t.matrix
}
