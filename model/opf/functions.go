package opf

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

func constant(name string) (value matrix, ok bool) {
	switch name {
	case "Inf", "inf":
		return scalar(math.Inf(1)), true
	case "NaN", "nan":
		return scalar(math.NaN()), true
	case "pi":
		return scalar(math.Pi), true
	case "true", "false":
		value = scalar(truth(name == "true"))
		value.logical = true
		return value, true
	}
	return value, false
}

func elementary(name string) func(float64) float64 {
	in := func(f func(float64) float64) func(float64) float64 {
		return func(x float64) float64 { return f(x * degree) }
	}
	out := func(f func(float64) float64) func(float64) float64 {
		return func(x float64) float64 { return f(x) / degree }
	}
	same := func(x float64) float64 { return x }
	return map[string]func(float64) float64{
		"sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "log10": math.Log10, "log2": math.Log2, "abs": math.Abs,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"sind": in(math.Sin), "cosd": in(math.Cos), "tand": in(math.Tan), "asind": out(math.Asin), "acosd": out(math.Acos), "atand": out(math.Atan),
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh, "deg2rad": in(same), "rad2deg": out(same),
		"floor": math.Floor, "ceil": math.Ceil, "round": math.Round, "fix": math.Trunc,
		"sign":  func(x float64) float64 { return truth(x > 0) - truth(x < 0) },
		"isinf": func(x float64) float64 { return truth(math.IsInf(x, 0)) },
		"isnan": func(x float64) float64 { return truth(math.IsNaN(x)) },
	}[name]
}

// ofTwo returns a function that works entry by entry. MATLAB's min and max pass over a NaN.
func ofTwo(name string) func(a, b float64) float64 {
	choose := func(sign float64) func(a, b float64) float64 {
		return func(a, b float64) float64 {
			if math.IsNaN(a) || sign*b > sign*a {
				return b
			}
			return a
		}
	}
	return map[string]func(a, b float64) float64{"min": choose(-1), "max": choose(1), "atan2": math.Atan2, "hypot": math.Hypot, "power": math.Pow}[name]
}

// function returns nil for a name that is not one of those known.
func function(name string) func(*evaluator, []matrix) matrix {
	one, two := elementary(name), ofTwo(name)
	if one == nil && two == nil && !slices.Contains(strings.Fields("size numel length isempty zeros ones sum find"), name) {
		return nil
	}
	return func(e *evaluator, x []matrix) (m matrix) {
		scalars := !slices.ContainsFunc(x, func(m matrix) bool { return !m.isScalar() })
		switch a := x[0]; {
		case e.err != nil:
		case len(x) == 1 && one != nil:
			m = e.each(a, one)
			m.logical = strings.HasPrefix(name, "is")
		case len(x) == 2 && two != nil:
			m = e.pairwise(a, x[1], two)
		case len(x) == 2 && name == "size" && x[1].isScalar() && (x[1].data[0] == 1 || x[1].data[0] == 2):
			m = scalar(float64([...]int{1: a.rows, 2: a.cols}[int(x[1].data[0])]))
		case len(x) <= 2 && scalars && (name == "zeros" || name == "ones"):
			m = e.filled(a.data[0], x[len(x)-1].data[0], truth(name == "ones"))
		case len(x) == 1:
			m = e.summary(name, a)
		default:
			e.fail("%s is not supported with these arguments", name)
		}
		return m
	}
}

func (e *evaluator) filled(rows, cols, value float64) matrix {
	if rows, cols = max(0, rows), max(0, cols); !e.spend(rows + cols) {
		return matrix{}
	}
	return e.each(e.newMatrix(int(rows), int(cols)), func(float64) float64 { return value })
}

// summary applies a function of a whole matrix or vector.
func (e *evaluator) summary(name string, a matrix) (m matrix) {
	switch vector := a.isVector() && e.spend(float64(len(a.data))); {
	case name == "numel":
		return scalar(float64(len(a.data)))
	case name == "length":
		return scalar(float64(min(len(a.data), max(a.rows, a.cols))))
	case name == "isempty":
		return e.binary("==", scalar(float64(len(a.data))), scalar(0))
	case name == "sum" && vector:
		return scalar(floats.Sum(a.data))
	case (name == "min" || name == "max") && vector && len(a.data) > 0:
		best, choose := a.data[0], ofTwo(name)
		for _, v := range a.data {
			best = choose(best, v)
		}
		return scalar(best)
	case name == "find" && vector:
		for k, v := range a.data {
			if v != 0 {
				m.data = append(m.data, float64(k+1))
			}
		}
		if m.rows, m.cols = len(m.data), 1; a.rows == 1 {
			m.rows, m.cols = 1, len(m.data)
		}
		return m
	}
	e.fail("%s is not supported with this argument", name)
	return m
}
