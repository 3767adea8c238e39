package tape

import (
	"math"

	"github.com/arcnlp/arcnlp/internal/lanes"
)

// An algebra writes the formulas of a shape. It makes equal formulas one, and drops
// sums with 0 and products with 0 and ±1, none of which changes a finite value.
type algebra struct {
	formulas []formula
	table    hashTable
}

// A symbol is the number of a formula.
type symbol int32

const (
	zero symbol = iota
	unit
)

// A formula is an operation on the symbols a, b and c, of which it may ignore some.
type formula struct {
	kind formulaKind
	// op is the operation of an applied or a partial formula.
	op Op
	// which is a load's source, an elementary function, or the number of a partial derivative.
	which uint8
	// varies is false for a formula of constants alone.
	varies  bool
	a, b, c symbol
	// value is a literal's value, or the number of what a load reads.
	value float64
}

type formulaKind uint8

const (
	literal formulaKind = iota
	loaded
	negated
	added
	subtracted
	multiplied
	// guarded is a product that is 0 if either factor is.
	guarded
	divided
	rooted
	// The rest are too costly to compute twice. The last two take one lane at a time:
	// op of a and b, and one of its partial derivatives given its value c.
	elementary
	applied
	partial
)

func newAlgebra(room int) *algebra {
	a := &algebra{formulas: make([]formula, 0, room)}
	a.table.begin(room)
	a.number(0)
	a.number(1)
	return a
}

func (a *algebra) write(f formula) symbol {
	hash := mix(uint64(f.a)<<32|uint64(f.b), uint64(f.kind)<<56|uint64(f.op)<<48|uint64(f.which)<<40|uint64(f.c))
	s := a.table.find(mix(hash, math.Float64bits(f.value)), int32(len(a.formulas)), func(old int32) bool {
		g := &a.formulas[old]
		return g.kind == f.kind && g.a == f.a && g.b == f.b && g.c == f.c && g.op == f.op && g.which == f.which && sameBits(g.value, f.value)
	})
	if int(s) == len(a.formulas) {
		f.varies = f.varies || a.varies(f.a) || a.varies(f.b)
		a.formulas = append(roomFor(a.formulas, 1), f)
	}
	return symbol(s)
}

func (a *algebra) varies(s symbol) bool { return s > unit && a.formulas[s].varies }

func (a *algebra) number(value float64) symbol { return a.write(formula{kind: literal, value: value}) }

func (a *algebra) load(from source, number int) symbol {
	return a.write(formula{kind: loaded, which: uint8(from), value: float64(number), varies: from != fromConstants})
}

// numbers returns the values of two symbols, if both are literals.
func (a *algebra) numbers(x, y symbol) (u, v float64, ok bool) {
	f, g := &a.formulas[x], &a.formulas[y]
	return f.value, g.value, f.kind == literal && g.kind == literal
}

// unsigned returns x without its minus sign, and whether it had one.
func (a *algebra) unsigned(x symbol) (symbol, bool) {
	switch f := &a.formulas[x]; {
	case f.kind == negated:
		return f.a, true
	case f.kind == literal && f.value == -1:
		return unit, true
	}
	return x, false
}

func (a *algebra) neg(x symbol) symbol {
	switch f := &a.formulas[x]; {
	case x == zero:
		return zero
	case f.kind == negated:
		return f.a
	case f.kind == literal:
		return a.number(-f.value)
	}
	return a.write(formula{kind: negated, a: x, b: a.number(-1)})
}

func (a *algebra) add(x, y symbol) symbol {
	if x == zero || y == zero {
		return x + y
	}
	if u, v, ok := a.numbers(x, y); ok {
		return a.number(u + v)
	}
	if u, negative := a.unsigned(y); negative {
		return a.write(formula{kind: subtracted, a: x, b: u})
	}
	if u, negative := a.unsigned(x); negative {
		return a.write(formula{kind: subtracted, a: y, b: u})
	}
	return a.write(formula{kind: added, a: min(x, y), b: max(x, y)})
}

// mul is the product as values have it, and times as derivatives do.
func (a *algebra) mul(x, y symbol) symbol { return a.product(multiplied, x, y) }

func (a *algebra) times(x, y symbol) symbol { return a.product(guarded, x, y) }

func (a *algebra) scale(c float64, x symbol) symbol { return a.times(a.number(c), x) }

func (a *algebra) product(kind formulaKind, x, y symbol) symbol {
	if kind == guarded && (x == zero || y == zero) {
		return zero
	}
	if u, v, ok := a.numbers(x, y); ok {
		return a.number(u * v)
	}
	x, xNegative := a.unsigned(x)
	y, yNegative := a.unsigned(y)
	x, y = min(x, y), max(x, y)
	product := y
	if x != unit {
		if a.ordinary(x) || a.ordinary(y) || x == y {
			kind = multiplied
		}
		product = a.write(formula{kind: kind, a: x, b: y})
	}
	if xNegative != yNegative {
		return a.neg(product)
	}
	return product
}

// ordinary reports whether x is a literal that is neither 0 nor infinite, and so needs no guard.
func (a *algebra) ordinary(x symbol) bool {
	f := &a.formulas[x]
	return f.kind == literal && f.value != 0 && math.Abs(f.value) <= math.MaxFloat64
}

func (a *algebra) div(x, y symbol) symbol {
	if u, v, ok := a.numbers(x, y); ok {
		return a.number(u / v)
	}
	return a.write(formula{kind: divided, a: x, b: y})
}

func (a *algebra) function(f lanes.Function, x symbol) symbol {
	return a.write(formula{kind: elementary, which: uint8(f), a: x})
}

// raise multiplies in the order of the function raise.
func (a *algebra) raise(x symbol, exponent int) symbol {
	result := unit
	for k := max(exponent, -exponent); k > 0; k, x = k>>1, a.mul(x, x) {
		if k&1 == 1 {
			result = a.mul(result, x)
		}
	}
	if exponent < 0 {
		return a.div(unit, result)
	}
	return result
}

// wholeExponent returns the exponent of a power that multiplication can do.
func (a *algebra) wholeExponent(op Op, c symbol) (int, bool) {
	if f := &a.formulas[c]; op == power && f.kind == literal && smallWhole(f.value) {
		return int(f.value), true
	}
	return 0, false
}

// apply is [Op.Apply] on symbols.
func (a *algebra) apply(op Op, x, y symbol) symbol {
	switch op {
	case Mul, Square:
		return a.mul(x, y)
	case Div, divide:
		return a.div(x, y)
	case over:
		return a.div(y, x)
	case Sqrt:
		return a.write(formula{kind: rooted, a: x})
	case Sin:
		return a.function(lanes.Sin, x)
	case Cos:
		return a.function(lanes.Cos, x)
	case Exp:
		return a.function(lanes.Exp, x)
	case Log:
		return a.function(lanes.Log, x)
	case Logistic:
		return a.div(unit, a.add(unit, a.function(lanes.Exp, a.neg(x))))
	}
	if k, ok := a.wholeExponent(op, y); ok {
		return a.raise(x, k)
	}
	return a.write(formula{kind: applied, op: op, a: x, b: y})
}

// derivative returns the derivative of the given order, from 1 to 3, of a function of
// u whose value is v and whose constant is c. It mirrors [Op.unaryPartials].
func (a *algebra) derivative(op Op, order int, u, v, c symbol) symbol {
	lower := func(by int) symbol {
		if order == by {
			return v
		}
		return a.derivative(op, order-by, u, v, c)
	}
	switch k, whole := a.wholeExponent(op, c); {
	case op == Square || whole:
		if op == Square {
			k = 2
		}
		factor := 1
		for i := range order {
			factor *= k - i
		}
		if factor == 0 {
			return zero
		}
		return a.scale(float64(factor), a.raise(u, k-order))
	case op == Exp:
		return v
	case (op == divide || op == Abs) && order > 1:
		return zero
	case op == divide:
		return a.div(unit, c)
	case op == over && order == 1:
		return a.neg(a.div(v, u))
	case op == over:
		return a.scale(-float64(order), a.times(lower(1), a.div(unit, u)))
	case op == Log && order == 1:
		return a.div(unit, u)
	case op == Log:
		return a.scale(float64(1-order), a.mul(lower(1), a.div(unit, u)))
	case op == Sqrt && order == 1:
		return a.div(a.number(0.5), v)
	case op == Sqrt:
		return a.scale(1.5-float64(order), a.div(lower(1), u))
	case (op == Sin || op == Cos) && order > 1:
		return a.neg(lower(2))
	case op == Sin:
		return a.function(lanes.Cos, u)
	case op == Cos:
		return a.neg(a.function(lanes.Sin, u))
	case op == Tan || op == Tanh || op == Logistic:
		return a.riccati(op, order, u, v)
	}
	return a.write(formula{kind: partial, op: op, which: uint8(order - 1), a: u, b: c, c: v})
}

// riccati differentiates the functions whose slope is a quadratic q(v) in their value.
// The next two derivatives are q′q and (q″q + q′²)q.
func (a *algebra) riccati(op Op, order int, u, v symbol) symbol {
	var q, slope symbol
	bend := -2.0
	switch op {
	case Tan:
		q, slope, bend = a.add(unit, a.mul(v, v)), a.scale(2, v), 2
	case Tanh:
		q, slope = a.mul(a.add(unit, a.neg(v)), a.add(unit, v)), a.scale(-2, v)
	default:
		q, slope = a.div(v, a.add(unit, a.function(lanes.Exp, u))), a.add(unit, a.scale(-2, v))
	}
	switch order {
	case 1:
		return q
	case 2:
		return a.mul(slope, q)
	}
	return a.mul(a.add(a.scale(bend, q), a.mul(slope, slope)), q)
}

// partial returns a partial derivative of v = op(x, y), of the given orders in x and in y.
// It mirrors [Op.setPartials].
func (a *algebra) partial(op Op, inX, inY int, x, y, v symbol) symbol {
	order := inX + inY
	switch {
	case op.ofOneOperand():
		return a.derivative(op, order, x, v, y)
	case op == Mul && order == 1:
		return [...]symbol{x, y}[inX]
	case op == Mul && inX == 1 && inY == 1:
		return unit
	case op == Mul, op == Div && inX > 1:
		return zero
	case op == Div && inY == 0:
		return a.div(unit, y)
	case op == Div && inX == 0 && inY == 1:
		return a.neg(a.times(v, a.div(unit, y)))
	case op == Div:
		return a.scale(-float64(inY), a.times(a.partial(op, inX, inY-1, x, y, v), a.div(unit, y)))
	case order > 1 && !op.smoothInTwo(), inX == 1 && (op == when || op == unless):
		return zero
	}
	which := [...]int{1: dA, 2: dAA, 3: dAAA}[order] + inY
	return a.write(formula{kind: partial, op: op, which: uint8(which), a: x, b: y, c: v})
}
