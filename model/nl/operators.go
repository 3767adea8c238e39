package nl

import "github.com/arcnlp/arcnlp/internal/tape"

// The codes of the operators that need more than the table below.
const (
	codeProduct            = 2
	codePower              = 5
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

// operators holds the operation of each code and its number of operands, which is 0
// if it is not supported.
var operators = [...]struct {
	op       tape.Op
	operands int8
}{
	0: {tape.Add, 2}, 1: {tape.Sub, 2}, codeProduct: {tape.Mul, 2}, 3: {tape.Div, 2}, 4: {tape.Mod, 2}, codePower: {tape.Pow, 2},
	codePositiveDifference: {tape.Sub, 2}, 11: {tape.Min, counted}, 12: {tape.Max, counted},
	13: {tape.Floor, 1}, 14: {tape.Ceil, 1}, 15: {tape.Abs, 1}, 16: {tape.Neg, 1},
	20: {tape.Or, 2}, 21: {tape.And, 2}, 22: {tape.Less, 2}, 23: {tape.LessEqual, 2}, 24: {tape.Equal, 2},
	codeGreaterEqual: {tape.LessEqual, 2}, codeGreater: {tape.Less, 2}, codeNotEqual: {tape.Equal, 2}, 34: {tape.Not, 1}, codeIf: {0, 3},
	37: {tape.Tanh, 1}, 38: {tape.Tan, 1}, 39: {tape.Sqrt, 1}, 40: {tape.Sinh, 1}, 41: {tape.Sin, 1}, 42: {tape.Log10, 1},
	43: {tape.Log, 1}, 44: {tape.Exp, 1}, 45: {tape.Cosh, 1}, 46: {tape.Cos, 1}, 47: {tape.Atanh, 1}, 48: {tape.Atan2, 2},
	49: {tape.Atan, 1}, 50: {tape.Asinh, 1}, 51: {tape.Asin, 1}, 52: {tape.Acosh, 1}, 53: {tape.Acos, 1}, codeSum: {tape.Add, counted},
	55: {tape.Quotient, 2}, 56: {tape.Digits, 2}, 57: {tape.Round, 2}, 58: {tape.Truncate, 2}, codePiecewise: {tape.Add, counted},
	codeAll: {tape.And, counted}, codeAny: {tape.Or, counted}, codeImplies: {0, 3}, codeIff: {tape.Equal, 2},
	79: {tape.Logistic, 1}, codeSignedPower: {tape.Pow, 2},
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
	op, count := operators[code].op, operators[code].operands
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
