package opf

import "math"

// A matrix is a value of the language, held by rows.
type matrix struct {
	rows, cols int
	data       []float64
	// logical marks the outcome of a test, which as a subscript selects.
	logical bool
}

func scalar(value float64) matrix { return matrix{rows: 1, cols: 1, data: []float64{value}} }

func (m matrix) isScalar() bool { return m.rows == 1 && m.cols == 1 }
func (m matrix) isVector() bool { return m.rows == 1 || m.cols == 1 }

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// newMatrix charges every number to the file's allowance, which bounds the time and the
// memory that a short file can ask for.
func (e *evaluator) newMatrix(rows, cols int) matrix {
	if !e.spend(float64(rows) * float64(cols)) {
		return matrix{}
	}
	return matrix{rows: rows, cols: cols, data: make([]float64, rows*cols)}
}

func (e *evaluator) spend(numbers float64) bool {
	if e.allowance -= numbers; !(e.allowance >= 0) {
		e.fail("the statements compute too many numbers for a file of this length")
	}
	return e.err == nil
}

func (e *evaluator) each(a matrix, f func(float64) float64) matrix {
	m := e.newMatrix(a.rows, a.cols)
	for k := range m.data {
		m.data[k] = f(a.data[k])
	}
	return m
}

// pairwise repeats a single row or column to match the other operand.
func (e *evaluator) pairwise(a, b matrix, f func(a, b float64) float64) matrix {
	matched := func(a, b int) int {
		if a != 1 {
			b = a
		}
		return b
	}
	rows, cols := matched(a.rows, b.rows), matched(a.cols, b.cols)
	if b.rows != 1 && b.rows != rows || b.cols != 1 && b.cols != cols {
		e.fail("the sizes %d×%d and %d×%d do not match", a.rows, a.cols, b.rows, b.cols)
	}
	m := e.newMatrix(rows, cols)
	for k := range m.data {
		i, j := k/cols, k%cols
		m.data[k] = f(a.data[i%a.rows*a.cols+j%a.cols], b.data[i%b.rows*b.cols+j%b.cols])
	}
	return m
}

func (e *evaluator) transpose(a matrix) matrix {
	m := e.newMatrix(a.cols, a.rows)
	for k := range m.data {
		m.data[k] = a.data[k%a.rows*a.cols+k/a.rows]
	}
	m.logical = a.logical
	return m
}

// span returns from:step:to.
func (e *evaluator) span(from, step, to matrix) matrix {
	if !from.isScalar() || !step.isScalar() || !to.isScalar() {
		e.fail("a range needs single numbers")
		return matrix{}
	}
	const rounding = 1e-10 // so that 0:0.1:0.3 reaches its end
	count := math.Floor((to.data[0]-from.data[0])/step.data[0]+rounding) + 1
	if step.data[0] == 0 || count < 0 {
		count = 0
	}
	if !e.spend(count) {
		return matrix{}
	}
	m := e.newMatrix(1, int(count))
	for k := range m.data {
		m.data[k] = from.data[0] + float64(k)*step.data[0]
	}
	return m
}

// binary applies an operator, as it is written.
func (e *evaluator) binary(operator string, a, b matrix) matrix {
	if operator == "*" && !a.isScalar() && !b.isScalar() || operator == "/" && !b.isScalar() || operator == "^" && (!a.isScalar() || !b.isScalar()) {
		e.fail("%s of whole matrices is not supported: .%[1]s works entry by entry", operator)
	}
	if f := arithmetic(operator); f != nil {
		return e.pairwise(a, b, f)
	}
	holds := relation(operator)
	m := e.pairwise(a, b, func(a, b float64) float64 { return truth(holds(a, b)) })
	m.logical = true
	return m
}

func arithmetic(operator string) func(a, b float64) float64 {
	switch operator {
	case "+":
		return func(a, b float64) float64 { return a + b }
	case "-":
		return func(a, b float64) float64 { return a - b }
	case "*", ".*":
		return func(a, b float64) float64 { return a * b }
	case "/", "./":
		return func(a, b float64) float64 { return a / b }
	case "^", ".^":
		return math.Pow
	}
	return nil
}

func relation(operator string) func(a, b float64) bool {
	switch operator {
	case "<":
		return func(a, b float64) bool { return a < b }
	case "<=":
		return func(a, b float64) bool { return a <= b }
	case ">":
		return func(a, b float64) bool { return a > b }
	case ">=":
		return func(a, b float64) bool { return a >= b }
	case "==":
		return func(a, b float64) bool { return a == b }
	case "~=", "!=":
		return func(a, b float64) bool { return a != b }
	case "&", "&&":
		return func(a, b float64) bool { return a != 0 && b != 0 }
	}
	return func(a, b float64) bool { return a != 0 || b != 0 }
}
