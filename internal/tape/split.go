package tape

import (
	"math"
	"math/bits"
)

// What is worth running as a group. Writing a shape's code costs about as much as
// compiling eight instances one by one.
const (
	fewestInstances = 8
	// leastWork is the fewest steps and terms in a group, below which its overhead outweighs them.
	leastWork = 32
	// An instance has at most mostWork steps and operands, and mostOutputs rows.
	// These bound the code, whose length grows with their product.
	mostWork    = 1 << 13
	mostOutputs = 128
	// A step that is used hubUses times, such as a time step's length, would join all
	// its users into one instance. Each computes it anew if its tree has hubBulk nodes at most.
	hubUses = 32
	hubBulk = 24
	// A lone term may compute repeatFactor times its fair share of the steps that it shares.
	repeatFactor = 4
)

// A splitter finds the repeated shapes among the terms.
//
// It first takes as an instance all the terms that share steps, such as the four flows
// of a power line or the states after one Runge–Kutta step. Terms whose instance has
// too few likes are then tried one by one.
type splitter struct {
	*tape
	terms  []term
	traits []trait
	tracer tracer
	// shapeOf holds the shape that each term has been given to, or none.
	shapeOf []int32
}

// A trait describes a step.
type trait struct {
	// form hashes the step's tree, without its constants and its variables' numbers.
	form uint32
	// bulk counts the nodes of that tree, and uses the step's users. Both stop at their type's end.
	bulk, uses uint16
	// share is the step's fair share of the work: that of an operand is divided among its users.
	share float32
	// parent leads to the step that stands for all that are joined to this one. It is
	// none for a step that joins nothing, since each user computes it anew.
	parent int32
}

// split returns the groups, and the terms that are in none. It overwrites terms.
func split(t *tape, terms []term, objective int32, lim *limits) (groups []*group, rest []term, err error) {
	if len(terms) < fewestInstances {
		return nil, terms, nil
	}
	s := splitter{tape: t, terms: terms, traits: make([]trait, len(t.steps)), shapeOf: make([]int32, len(terms))}
	s.countUses()
	s.describe()
	s.tracer = tracer{tape: t, objective: objective}
	for _, find := range []func(*limits){s.findJoined, s.findLone} {
		if find(lim); lim.ctx.Err() != nil {
			return nil, nil, lim.ctx.Err()
		}
		kept := 0
		for k, term := range s.terms {
			if shape := s.shapeOf[k]; shape == none || !s.tracer.shapes[shape].worthwhile() {
				s.terms[kept] = term
				kept++
			}
		}
		s.terms = s.terms[:kept]
		groups = s.tracer.finish(groups)
	}
	return groups, s.terms, nil
}

func (s *splitter) countUses() {
	use := func(value int32) {
		if value >= s.inputs && s.traits[value-s.inputs].uses < math.MaxUint16 {
			s.traits[value-s.inputs].uses++
		}
	}
	var pair [2]int32
	for i := range s.steps {
		for _, operand := range s.operandsOf(&s.steps[i], &pair) {
			use(operand)
		}
	}
	for _, term := range s.terms {
		use(term.value)
	}
}

// describe fills in the traits, and joins each step to its operands.
func (s *splitter) describe() {
	var pair [2]int32
	for i := range s.steps {
		step, t := &s.steps[i], &s.traits[i]
		operands := s.operandsOf(step, &pair)
		form, bulk, share, onInputs := uint64(step.op), 1, float32(1), true
		for _, operand := range operands {
			if operand < s.inputs {
				form, bulk, share = mix(form, uint64(s.degreeOf(operand))), bulk+1, share+1
				continue
			}
			o := &s.traits[operand-s.inputs]
			form, bulk, onInputs = mix(form, uint64(o.form)), min(math.MaxUint16, bulk+int(o.bulk)), false
			share += o.share / float32(o.uses)
		}
		t.form, t.bulk, t.share, t.parent = uint32(form), uint16(min(math.MaxUint16, bulk)), share, int32(i)
		// A product of variables is so cheap that many unrelated terms have it by chance.
		trivial := onInputs && (step.op == Mul || step.op == Square || step.op == divide || step.op == Linear && len(operands) == 1)
		if trivial || bulk <= hubBulk && step.op != Call && (t.uses >= hubUses || step.degree == invariant) {
			t.parent = none
			continue
		}
		for _, operand := range operands {
			if root := s.rootOf(operand); root != none {
				s.traits[root].parent = int32(i)
			}
		}
	}
}

// rootOf returns the step that stands for those joined to a value, or none.
func (s *splitter) rootOf(value int32) int32 {
	i := value - s.inputs
	if i < 0 || s.traits[i].parent == none {
		return none
	}
	for t := s.traits; t[i].parent != i; i = t[i].parent {
		t[i].parent = t[t[i].parent].parent
	}
	return i
}

func (s *splitter) formOf(t term) uint32 {
	if t.value < s.inputs {
		return 0
	}
	return s.traits[t.value-s.inputs].form
}

// findJoined traces the sets of terms that share steps.
func (s *splitter) findJoined(lim *limits) {
	// Each set is a list through next, and its first term holds the sum of its forms.
	firstOf, next, forms := make([]int32, len(s.steps)), make([]int32, len(s.terms)), make([]uint32, len(s.terms))
	const follower = 0 // the form of a term that is not the first of its set
	for k := len(s.terms) - 1; k >= 0; k-- {
		s.shapeOf[k], next[k], forms[k] = none, none, s.formOf(s.terms[k])
		if root := s.rootOf(s.terms[k].value); root != none {
			if later := firstOf[root] - 1; later != none {
				next[k], forms[k], forms[later] = later, forms[k]+forms[later], follower
			}
			firstOf[root] = int32(k + 1)
		}
	}
	counts := tallyOf(forms)
	var set []term
	for k, form := range forms {
		if k%checkEvery == 0 && lim.ctx.Err() != nil {
			return
		}
		if form == follower || counts.of(form) < fewestInstances {
			continue
		}
		set = set[:0]
		for member := int32(k); member != none; member = next[member] {
			set = append(set, s.terms[member])
		}
		shape := s.tracer.add(set, counts.of(form))
		for member := int32(k); member != none; member = next[member] {
			s.shapeOf[member] = shape
		}
	}
}

// findLone traces single terms, where that repeats little work.
func (s *splitter) findLone(lim *limits) {
	forms := make([]uint32, len(s.terms))
	for k, term := range s.terms {
		s.shapeOf[k] = none
		if term.value >= s.inputs {
			if t := s.traits[term.value-s.inputs]; float32(t.bulk) <= repeatFactor*t.share/float32(t.uses)+hubBulk {
				forms[k] = t.form
			}
		}
	}
	counts := tallyOf(forms)
	for k, form := range forms {
		if k%checkEvery == 0 && lim.ctx.Err() != nil {
			return
		}
		if form != 0 && counts.of(form) >= fewestInstances {
			s.shapeOf[k] = s.tracer.add(s.terms[k:k+1], counts.of(form))
		}
	}
}

// A tally counts forms. Forms that collide share a count, which only lets a few more be traced.
type tally []int32

// tallyOf leaves out the form 0.
func tallyOf(forms []uint32) tally {
	counts := make(tally, 1<<bits.Len(uint(len(forms))))
	for _, form := range forms {
		if form != 0 {
			counts[form&uint32(len(counts)-1)]++
		}
	}
	return counts
}

func (t tally) of(form uint32) int { return int(t[form&uint32(len(t)-1)]) }
