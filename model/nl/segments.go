package nl

import (
	"math"
	"slices"

	"github.com/arcnlp/arcnlp/internal/tape"
)

const (
	// unset marks an expression that the file has not given yet.
	unset tape.Node = -1
	// A bound beyond ±noBound is none, as in Ipopt.
	noBound = 1e19
)

// A reader builds a problem from the segments of a file.
type reader struct {
	scanner
	header
	problem *Problem
	// graph starts with the variables, so a variable's index is its node.
	graph tape.Graph
	// functions holds the rows and then the objectives.
	functions   []function
	definitions []tape.Node
	// The totals count the entries of the J and of the G segments.
	jacobianTotal, gradientTotal int64
	stack                        []frame
	operands                     []tape.Node
}

// A function is the sum of its two parts.
type function struct{ nonlinear, linear tape.Node }

func (r *reader) read() {
	if r.readHeader(); r.err != nil {
		return
	}
	// An expression takes about seven bytes a node, and a linear term six at least.
	terms := int(min(r.jacobianEntries+r.gradientEntries, int64(len(r.data)/4)))
	r.graph.Reserve(r.variables+2*r.rows+max(0, len(r.data)-6*terms)/7, terms)
	for range r.variables {
		r.graph.Variable()
	}
	r.functions = slices.Repeat([]function{{unset, unset}}, r.rows+r.objectives)
	r.definitions = slices.Repeat([]tape.Node{unset}, r.defined)
	r.problem.layout.Start = make([]float64, r.variables)
	for r.next() {
		r.readSegment(r.take(1, "a segment")[0])
	}
	r.checkComplete()
}

func (r *reader) readSegment(key byte) {
	p := r.problem
	switch key {
	case 'C':
		if i, ok := r.index(r.rows, "the row"); ok {
			r.setOnce(&r.functions[i].nonlinear, r.readExpression)
		}
	case 'O':
		if i, ok := r.index(r.objectives, "the objective"); ok {
			if sense := r.integer("the objective's sense"); i == 0 {
				p.layout.Maximize = sense != 0
			}
			r.setOnce(&r.functions[r.rows+i].nonlinear, r.readExpression)
		}
	case 'J':
		if i, ok := r.index(r.rows, "the row"); ok {
			r.readLinearPart(&r.functions[i], &r.jacobianTotal)
		}
	case 'G':
		if i, ok := r.index(r.objectives, "the objective"); ok {
			r.readLinearPart(&r.functions[r.rows+i], &r.gradientTotal)
		}
	case 'V':
		r.readDefinition()
	case 'r':
		p.layout.RowLower, p.layout.RowUpper = r.readBounds(r.rows)
	case 'b':
		p.layout.Lower, p.layout.Upper = r.readBounds(r.variables)
	case 'x':
		r.readValues(&p.layout.Start, r.variables, r.count("the number of starting values"), true)
	case 'd':
		r.readValues(&p.warm.RowMultipliers, r.rows, r.count("the number of starting multipliers"), true)
	case 'k', 'K':
		for range r.count("the number of column counts") {
			r.next()
			r.integer("a column count")
		}
	case 'S':
		r.readSuffix()
	case 'F':
		r.integer("the function's number")
		r.integer("the function's type")
		r.integer("the function's number of arguments")
		r.fail("the model calls the imported function %.60q, and imported functions are not supported", r.text("the function's name"))
	case 'L':
		r.fail("the model has logical rows, which are not supported")
	default:
		r.expected("the letter of a segment", []byte{key})
	}
}

func (r *reader) setOnce(node *tape.Node, read func() tape.Node) {
	if *node != unset {
		r.fail("this segment repeats an earlier one")
	}
	*node = read()
}

func (r *reader) readLinearPart(f *function, total *int64) {
	count := r.count("the number of linear terms")
	*total += int64(count)
	r.setOnce(&f.linear, func() tape.Node { return r.readTerms(count, r.variables) })
}

// readTerms reads a sum over the variables and defined variables below limit.
func (r *reader) readTerms(count, limit int) tape.Node {
	terms := 0
	for k := 0; k < count && r.err == nil; k++ {
		r.next()
		if operand, weight := r.readVariable(limit), r.finite("a coefficient"); weight != 0 {
			r.graph.Term(weight, operand)
			terms++
		}
	}
	return r.graph.Linear(terms)
}

func (r *reader) readVariable(limit int) tape.Node {
	j, ok := r.index(limit, "the variable")
	if !ok || j < r.variables {
		return tape.Node(j)
	}
	if r.definitions[j-r.variables] == unset {
		r.fail("defined variable %d is used before its definition", j)
	}
	return r.definitions[j-r.variables]
}

func (r *reader) readDefinition() {
	j, ok := r.index(r.variables+r.defined, "the defined variable")
	if !ok || j < r.variables {
		r.fail("variable %d is an ordinary one, and cannot be defined", j)
		return
	}
	count := r.count("the number of linear terms")
	r.integer("the defined variable's use")
	r.setOnce(&r.definitions[j-r.variables], func() tape.Node {
		linear, nonlinear := r.readTerms(count, r.variables+r.defined), r.readExpression()
		if r.err != nil || count == 0 {
			return nonlinear
		}
		return r.graph.Binary(tape.Add, linear, nonlinear)
	})
}

func (r *reader) readBounds(count int) (lower, upper []float64) {
	lower, upper = make([]float64, count), make([]float64, count)
	for i := 0; i < count && r.err == nil; i++ {
		lo, up := math.Inf(-1), math.Inf(1)
		switch kind := r.key("a kind of bound"); kind {
		case '0':
			lo, up = r.real("a lower bound"), r.real("an upper bound")
		case '1':
			up = r.real("an upper bound")
		case '2':
			lo = r.real("a lower bound")
		case '3':
		case '4':
			lo = r.finite("a fixed value")
			lower[i], upper[i] = lo, lo
			continue
		case '5':
			r.fail("the model has complementarity rows, which are not supported")
		default:
			r.expected("a kind of bound from 0 to 4", []byte{kind})
		}
		if lo <= -noBound {
			lo = math.Inf(-1)
		}
		if up >= noBound {
			up = math.Inf(1)
		}
		lower[i], upper[i] = lo, up
	}
	return lower, upper
}

// readValues reads pairs of an index and a value into a vector of the given
// length, which it makes if need be. With a nil vector it skips them.
func (r *reader) readValues(vector *[]float64, length, count int, reals bool) {
	if vector != nil && *vector == nil {
		*vector = make([]float64, length)
	}
	for k := 0; k < count && r.err == nil; k++ {
		r.next()
		i, ok := r.index(length, "the index")
		var value float64
		switch {
		case !reals && r.order != nil:
			value = float64(r.integer("a value"))
		case vector == nil:
			r.real("a value")
		default:
			value = r.finite("a value")
		}
		if ok && vector != nil {
			(*vector)[i] = value
		}
	}
}

func (r *reader) readSuffix() {
	const ofVariables, ofRows, ofObjectives, realValued = 0, 1, 2, 4
	kind, count, name := r.integer("the suffix's kind"), r.count("the suffix's number of values"), r.text("the suffix's name")
	var vector *[]float64
	switch p, of := r.problem, kind&3; {
	case name == "ipopt_zL_in" && of == ofVariables:
		vector = &p.warm.LowerMultipliers
	case name == "ipopt_zU_in" && of == ofVariables:
		vector = &p.warm.UpperMultipliers
	case name == "scaling_factor" && of <= ofObjectives:
		vector = &p.scaling[of]
	}
	r.readValues(vector, [...]int{ofVariables: r.variables, ofRows: r.rows, ofObjectives: r.objectives, 3: 1}[kind&3], count, kind&realValued != 0)
}

// checkComplete notices a file that was cut short between two segments.
func (r *reader) checkComplete() {
	const cut = ": it may have been cut short"
	missing := slices.IndexFunc(r.functions, func(f function) bool { return f.nonlinear == unset })
	switch l := r.problem.layout; {
	case r.imported > 0:
		r.fail("the model declares imported functions, which are not supported")
	case missing >= r.rows:
		r.fail("the file has no O segment for objective %d"+cut, missing-r.rows)
	case missing >= 0:
		r.fail("the file has no C segment for row %d"+cut, missing)
	case len(l.RowLower) != r.rows:
		r.fail("the file has no r segment, with the rows' bounds" + cut)
	case len(l.Lower) != r.variables:
		r.fail("the file has no b segment, with the variables' bounds" + cut)
	case r.jacobianTotal != r.jacobianEntries || r.gradientTotal != r.gradientEntries:
		r.fail("the file has %d Jacobian and %d gradient entries, where its header declares %d and %d"+cut,
			r.jacobianTotal, r.gradientTotal, r.jacobianEntries, r.gradientEntries)
	}
}

// compile finishes the problem.
func (r *reader) compile() (err error) {
	nodes := make([]tape.Node, r.rows+1)
	nodes[r.rows] = r.graph.Const(0)
	for i, f := range r.functions[:r.rows+min(1, r.objectives)] {
		if nodes[i] = f.nonlinear; f.linear != unset {
			nodes[i] = r.graph.Binary(tape.Add, f.linear, f.nonlinear)
		}
	}
	p := r.problem
	p.program, p.layout.Jacobian, p.layout.Hessian, err = r.graph.Compile(nodes[r.rows], nodes[:r.rows])
	return err
}
