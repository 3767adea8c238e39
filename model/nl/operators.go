package nl

import "github.com/arcnlp/arcnlp/internal/tape"

// The codes of the operators that are more than one operation of package tape.
const (
	codePositiveDifference = 6
	codeGreaterEqual       = 28
	codeGreater            = 29
	codeNotEqual           = 30
	codeIf                 = 35
	codeSum                = 54
	codePiecewise          = 64
	codeAll                = 70
	codeAny                = 71
	codeImplies            = 72
	codeIff                = 73
	codeSignedPower        = 80
)

// counted stands for a number of operands that the file gives.
const counted = -1

// operator returns the operation of a code and its number of operands, which is 0
// if it is not supported.
func operator(code int64) (op tape.Op, operands int) {
	switch code {
	case 0, 1, 2, 3, 4, 5, codePositiveDifference:
		return [...]tape.Op{tape.Add, tape.Sub, tape.Mul, tape.Div, tape.Mod, tape.Pow, tape.Sub}[code], 2
	case 11:
		return tape.Min, counted
	case 12:
		return tape.Max, counted
	case 13, 14, 15, 16:
		return [...]tape.Op{tape.Floor, tape.Ceil, tape.Abs, tape.Neg}[code-13], 1
	case 20, 21, 22, 23, 24:
		return [...]tape.Op{tape.Or, tape.And, tape.Less, tape.LessEqual, tape.Equal}[code-20], 2
	case codeGreaterEqual:
		return tape.LessEqual, 2
	case codeGreater:
		return tape.Less, 2
	case codeNotEqual, codeIff:
		return tape.Equal, 2
	case 34:
		return tape.Not, 1
	case codeIf, codeImplies:
		return 0, 3
	case 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47:
		return [...]tape.Op{
			tape.Tanh, tape.Tan, tape.Sqrt, tape.Sinh, tape.Sin, tape.Log10, tape.Log, tape.Exp, tape.Cosh, tape.Cos, tape.Atanh,
		}[code-37], 1
	case 48:
		return tape.Atan2, 2
	case 49, 50, 51, 52, 53:
		return [...]tape.Op{tape.Atan, tape.Asinh, tape.Asin, tape.Acosh, tape.Acos}[code-49], 1
	case codeSum, codePiecewise:
		return tape.Add, counted
	case 55, 56, 57, 58:
		return [...]tape.Op{tape.Quotient, tape.Digits, tape.Round, tape.Truncate}[code-55], 2
	case codeAll:
		return tape.And, counted
	case codeAny:
		return tape.Or, counted
	case 79:
		return tape.Logistic, 1
	case codeSignedPower:
		return tape.Pow, 2
	}
	return 0, 0
}

func refusedName(code int64) string {
	switch {
	case code >= 59 && code <= 69:
		return [...]string{
			"count", "numberof", "numberof on strings", "atleast", "atmost", "", "if on strings", "exactly", "not atleast", "not atmost", "not exactly",
		}[code-59]
	case code == 74 || code == 75:
		return "alldiff"
	}
	return "unknown"
}

// build applies an operator to its operands.
func (r *reader) build(code int32, x []tape.Node) tape.Node {
	g := &r.graph
	op, count := operator(int64(code))
	switch code {
	case codeSum:
		for _, operand := range x {
			g.Term(1, operand)
		}
		return g.Linear(len(x))
	case codePositiveDifference:
		return g.Binary(tape.Max, g.Binary(op, x[0], x[1]), g.Const(0))
	case codeGreaterEqual, codeGreater:
		return g.Binary(op, x[1], x[0])
	case codeNotEqual:
		return g.Unary(tape.Not, g.Binary(op, x[0], x[1]))
	case codeIff:
		return g.Binary(op, g.Unary(tape.Not, x[0]), g.Unary(tape.Not, x[1]))
	case codeIf, codeImplies:
		return g.If(x[0], x[1], x[2])
	case codeSignedPower:
		return g.Binary(tape.Mul, g.Unary(tape.Sign, x[0]), g.Binary(op, g.Unary(tape.Abs, x[0]), x[1]))
	case codePiecewise:
		return r.piecewise(x[:len(x)-1], x[len(x)-1])
	}
	if count == 1 {
		return g.Unary(op, x[0])
	}
	node := x[0]
	if len(x) == 1 { // which turns an operand of all or any into 0 or 1
		return g.Binary(op, node, node)
	}
	for _, operand := range x[1:] {
		node = g.Binary(op, node, operand)
	}
	return node
}

// piecewise returns the function of x that is 0 at 0 and has the given slopes with
// breakpoints between them. Each breakpoint adds a hinge.
func (r *reader) piecewise(constants []tape.Node, x tape.Node) tape.Node {
	g := &r.graph
	values := make([]float64, len(constants))
	for k, node := range constants {
		var ok bool
		if values[k], ok = g.Constant(node); !ok {
			r.fail("a piecewise linear term has a slope or breakpoint that is not a constant")
		}
	}
	node := g.Binary(tape.Mul, constants[0], x)
	for k := 1; k < len(values); k += 2 {
		hinge := g.Binary(tape.Sub, g.Binary(tape.Max, x, constants[k]), g.Const(max(0, values[k])))
		node = g.Binary(tape.Add, node, g.Binary(tape.Mul, g.Const(values[k+1]-values[k-1]), hinge))
	}
	return node
}
