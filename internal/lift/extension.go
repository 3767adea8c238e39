package lift

import (
	"slices"

	"github.com/arcnlp/arcnlp/internal/mpcc"
	"github.com/arcnlp/arcnlp/internal/tape"
)

// An extension is a model's functions rewritten with hidden variables and rows,
// which come after the model's own.
type extension struct {
	functions
	// variables and ownRows count what the model had.
	variables, ownRows int
	// lower and upper bound the hidden variables, and rowUpper the hidden rows, whose lower bounds are 0.
	lower, upper, rowUpper []float64
	// tight has each hidden variable's value as a function of the model's variables.
	tight  []tape.Node
	groups []group
	pairs  []mpcc.Pair
	cones  []cone
}

// A group is the hidden variables and rows that stand for one node. They end where
// those of the next group start, and appear in no row of an earlier one.
type group struct {
	variable, row int32
	// place is a row that uses the node, or theObjective.
	place int32
	// radius is not 0 if the group is one entry of a norm's direction, and is then that norm's variable.
	radius int32
}

// span returns the variables and the rows of group k.
func (e *extension) span(k int) (from, to group) {
	if k+1 < len(e.groups) {
		return e.groups[k], e.groups[k+1]
	}
	return e.groups[k], group{variable: int32(e.variables + len(e.tight)), row: int32(len(e.rows))}
}

// A rewriter builds an extension in a fork of the model's graph. The nodes as
// written stay there, and serve the tight values.
type rewriter struct {
	*extension
	// image has what stands for each node so far.
	image  []tape.Node
	places []int32
	curved []bool
	// polyhedral says that the model is piecewise linear.
	polyhedral bool
}

// extend returns f with some nodes replaced. Replace sees each node in use, operands
// first, and returns its stand-in if it has one.
func extend(f functions, replace func(r *rewriter, n tape.Node) (tape.Node, bool)) *extension {
	e := &extension{functions: functions{graph: f.graph.Fork(), rows: slices.Clone(f.rows)}, ownRows: len(f.rows)}
	e.variables, _ = f.graph.Inputs()
	r := rewriter{extension: e, image: make([]tape.Node, f.graph.Len()), places: f.places(), curved: f.curved(), polyhedral: f.polyhedral()}
	forwards(f.graph, func(n tape.Node, operands []tape.Node) {
		if r.image[n] = n; r.places[n] == nowhere {
			return
		}
		r.image[n] = r.copyOn(n, operands, r.image)
		if standIn, ok := replace(&r, n); ok {
			r.image[n] = standIn
		}
	})
	e.objective = r.image[f.objective]
	for i, row := range f.rows {
		e.rows[i] = r.image[row]
	}
	return e
}

// copyOn returns n on the images of its operands, which it overwrites.
func (r *rewriter) copyOn(n tape.Node, operands, image []tape.Node) tape.Node {
	changed := false
	for k, operand := range operands {
		operands[k], changed = image[operand], changed || image[operand] != operand
	}
	if !changed {
		return n
	}
	return r.graph.Copy(r.graph, n, operands)
}

// begin starts the group that stands for n.
func (r *rewriter) begin(n tape.Node) {
	r.groups = append(r.groups, group{variable: int32(r.variables + len(r.tight)), row: int32(len(r.rows)), place: r.places[n]})
}

func (r *rewriter) addVariable(lower, upper float64, tight tape.Node) tape.Node {
	r.lower, r.upper, r.tight = append(r.lower, lower), append(r.upper, upper), append(r.tight, tight)
	return r.graph.Variable()
}

// addRow adds 0 ≤ Σ terms ≤ upper.
func (r *rewriter) addRow(upper float64, terms ...term) {
	r.rows, r.rowUpper = append(r.rows, sum(r.graph, terms...)), append(r.rowUpper, upper)
}
