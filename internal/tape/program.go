package tape

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/arcnlp/arcnlp/model"
)

// maxEntries bounds the graph, the chain rule and the Hessian. At that size each
// takes gigabytes, and every index still fits an int32.
const maxEntries = min(1<<26, math.MaxInt/128)

var errTooLarge = fmt.Errorf("the model is too large: its expressions, or their first or second derivatives, have more than %d entries", maxEntries)

// A Program is a compiled objective and rows. It never changes.
//
// It works on numbered values: the variables, the parameters, then one for each
// step. The last steps are the rows and, after them, the objective.
type Program struct {
	variables, inputs, rows int // inputs counts the variables and parameters
	steps                   []step
	// operands and weights hold the terms of the sums.
	operands []int32
	weights  []float64
	// factorCount is the length of an evaluator's factors, which end with constants.
	factorCount int
	constants   []float64
	chain
	outer
	// JacobianPattern and HessianPattern build the derivatives on the first call.
	JacobianPattern, HessianPattern func() (*model.Pattern, error)
	linearRows                      []bool
	quadraticObjective              bool
}

// A step computes one value.
//
// A linear step adds c to the terms from a to b, of which those before at are the
// variables'. Any other step has the operands a and b, the constant c, and its
// partial derivatives at index at of the factors.
type step struct {
	op       Op
	a, b, at int32
	c        float64
}

// factorCount returns the room for the step's partial derivatives and, after them,
// its weights in the Hessian.
func (op Op) factorCount() int32 {
	switch {
	case op == Mul:
		return 1
	case op.ofOneOperand():
		return 3 + 1
	case op == Linear || op.flat():
		return 0
	}
	return binaryPartials + 3
}

// Compile returns the program of an objective and rows, with the patterns of the
// rows' Jacobian and of the lower triangle of the Hessian. Both are sorted by row
// and then by column, and have no repeats.
func (g *Graph) Compile(objective Node, rows []Node) (p *Program, jacobian, hessian *model.Pattern, err error) {
	return g.CompileWithin(context.Background(), 0, objective, rows)
}

// CompileWithin is [Graph.Compile] under the limits of [Graph.CompileValues].
func (g *Graph) CompileWithin(ctx context.Context, budget int64, objective Node, rows []Node) (p *Program, jacobian, hessian *model.Pattern, err error) {
	if p, err = g.CompileValues(ctx, budget, objective, rows); err != nil {
		return nil, nil, nil, err
	}
	if jacobian, err = p.JacobianPattern(); err != nil {
		return nil, nil, nil, err
	}
	if hessian, err = p.HessianPattern(); err != nil {
		return nil, nil, nil, err
	}
	return p, jacobian, hessian, nil
}

// CompileValues returns a program whose derivatives are built when they are first asked for.
func (g *Graph) CompileValues(ctx context.Context, _ int64, objective Node, rows []Node) (p *Program, err error) {
	if len(g.calls) > 0 {
		return nil, fmt.Errorf("the model calls the function %s, and calls are not supported", g.calls[0].function.Name)
	}
	if len(g.arguments) > 0 {
		g, objective, rows = g.withoutConditions(objective, rows)
	}
	if len(g.nodes)+len(g.operands)+len(rows) > maxEntries {
		return nil, errTooLarge
	}
	p = lower(g, append(rows[:len(rows):len(rows)], objective))
	factors := int64(p.inputs + len(p.steps))
	for i := range p.steps {
		if s := &p.steps[i]; s.op != Linear {
			s.at = int32(factors)
			factors += int64(s.op.factorCount())
		}
	}
	if factors > 4*maxEntries {
		return nil, errTooLarge
	}
	p.factorCount = int(factors)
	p.findDegrees()
	p.JacobianPattern = sync.OnceValues(func() (*model.Pattern, error) {
		if err := p.buildChain(); err != nil {
			return nil, err
		}
		return p.jacobianPattern(), nil
	})
	p.HessianPattern = sync.OnceValues(func() (*model.Pattern, error) {
		if _, err := p.JacobianPattern(); err != nil {
			return nil, err
		}
		return p.buildOuter()
	})
	return p, ctx.Err()
}

// firstRow is the number of the first row's step.
func (p *Program) firstRow() int { return len(p.steps) - p.rows - 1 }

var errLengths = errors.New("a slice has the wrong length for this problem")

// withoutConditions returns a copy in which each condition is a sum of its two branches.
func (g *Graph) withoutConditions(objective Node, rows []Node) (*Graph, Node, []Node) {
	out, image := &Graph{}, make([]Node, g.Len())
	var operands []Node
	for n := range Node(g.Len()) {
		operands = g.AppendOperands(operands[:0], n)
		for k, operand := range operands {
			operands[k] = image[operand]
		}
		if g.Op(n) == If {
			image[n] = out.Binary(Add, out.Binary(when, operands[0], operands[1]), out.Binary(unless, operands[0], operands[2]))
		} else {
			image[n] = out.Copy(g, n, operands)
		}
	}
	images := make([]Node, len(rows))
	for i, row := range rows {
		images[i] = image[row]
	}
	return out, image[objective], images
}

// LinearRows says which rows are affine in x, whatever the parameters. The slice is shared.
func (p *Program) LinearRows() []bool { return p.linearRows }

// QuadraticObjective reports whether the objective is a polynomial in x of degree 2 at most.
func (p *Program) QuadraticObjective() bool { return p.quadraticObjective }

func (p *Program) findDegrees() {
	const higher = 3
	degree := make([]uint8, p.inputs+len(p.steps))
	for j := range p.variables {
		degree[j] = 1
	}
	for i, s := range p.steps {
		switch d := &degree[p.inputs+i]; s.op {
		case Linear:
			for _, operand := range p.operands[s.a:s.b] {
				*d = max(*d, degree[operand])
			}
		case Mul, Square:
			*d = min(higher, degree[s.a]+degree[s.b])
		default:
			*d = min(higher, higher*(degree[s.a]+degree[s.b]))
		}
	}
	p.linearRows = make([]bool, p.rows)
	for i := range p.linearRows {
		p.linearRows[i] = degree[p.inputs+p.firstRow()+i] <= 1
	}
	p.quadraticObjective = degree[len(degree)-1] < higher
}
