package nl

import "github.com/arcnlp/arcnlp/internal/tape"

// A frame is an operator whose operands are being read. They lie from index first
// of the reader's operands.
type frame struct{ code, first, count int32 }

// readExpression reads one expression in prefix order. It keeps its own stack, so
// the depth is bounded only by the file's length.
func (r *reader) readExpression() tape.Node {
	r.stack, r.operands = r.stack[:0], r.operands[:0]
	for r.readItem(); r.err == nil; r.readItem() {
		for len(r.stack) > 0 && r.err == nil {
			top := r.stack[len(r.stack)-1]
			if len(r.operands) < int(top.first+top.count) {
				break
			}
			node := r.build(top.code, r.operands[top.first:])
			r.stack, r.operands = r.stack[:len(r.stack)-1], append(r.operands[:top.first], node)
		}
		if len(r.stack) == 0 {
			return r.operands[0]
		}
	}
	return unset
}

func (r *reader) readItem() {
	var node tape.Node
	switch key := r.key("an expression"); key {
	case 'o':
		r.readOperator()
		return
	case 'v':
		node = r.readVariable(r.variables + r.defined)
	case 'n':
		node = r.graph.Const(r.real("a constant"))
	case 's':
		node = r.graph.Const(float64(r.sized(2, "a constant")))
	case 'l':
		node = r.graph.Const(float64(r.sized(4, "a constant")))
	case 'f':
		r.fail("the model calls an imported function, which is not supported")
	case 'h':
		r.fail("the model uses strings, which are not supported")
	default:
		r.expected("an expression, starting with o, v or n", []byte{key})
	}
	r.operands = append(r.operands, node)
}

func (r *reader) readOperator() {
	code := r.sized(r.opcodeBytes, "an operator's code")
	_, count := operator(code)
	switch count {
	case 0:
		r.fail("operator %d (%s) is not supported", code, refusedName(code))
	case counted:
		r.next()
		if count = r.count("the number of operands"); count == 0 && code != codeSum {
			r.fail("operator %d has no operands", code)
		}
		if code == codePiecewise { // slopes, the breakpoints between them, and the argument
			count = 2 * min(count, len(r.data)/2)
		}
	}
	r.stack = append(r.stack, frame{code: int32(code), first: int32(len(r.operands)), count: int32(count)})
}
