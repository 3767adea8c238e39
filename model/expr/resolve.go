package expr

import (
	"errors"
	"fmt"

	"github.com/arcnlp/arcnlp/model"
)

// A Solver is what handles change between solves. An *arcsearch.Solver is one.
type Solver interface {
	Problem() model.Problem
	SetParameter(index int, value float64) error
	SetBounds(index int, lower, upper float64) error
	SetRowBounds(index int, lower, upper float64) error
}

// Set changes the parameter's value in a solver, for its later solves.
func (p Parameter) Set(s Solver, value float64) error {
	if err := p.model.solvedBy(s); err != nil {
		return err
	}
	return s.SetParameter(p.index, value)
}

// Bound changes the variable's bounds in a solver, for its later solves. Equal
// bounds fix the variable.
func (v Var) Bound(s Solver, lower, upper float64) error {
	if err := v.model.solvedBy(s); err != nil {
		return err
	}
	return s.SetBounds(v.index, lower, upper)
}

// Bound changes the row's bounds in a solver, for its later solves.
func (r Row) Bound(s Solver, lower, upper float64) error {
	if err := r.model.solvedBy(s); err != nil {
		return err
	}
	return s.SetRowBounds(r.index, lower, upper)
}

// An identity lets a problem know its model without keeping it alive. It has a size
// so that no two share an address.
type identity struct{ _ byte }

func (m *Model) identify() *identity {
	if m.identity == nil {
		m.identity = &identity{}
	}
	return m.identity
}

func (p *Problem) origin() *identity { return p.identity }

// solvedBy returns the reason that m's handles do not serve a solver, if it can see one.
func (m *Model) solvedBy(s Solver) error {
	switch {
	case m == nil:
		return errors.New("expr: no model made this handle")
	case s == nil:
		return errors.New("expr: the solver is nil")
	}
	if p, ok := s.Problem().(interface{ origin() *identity }); ok && p.origin() != m.identity {
		return errors.New("expr: the handle belongs to another model than the solver's")
	}
	return nil
}

// A Horizon lists the variables and rows that repeat along time. Each inner slice is
// one quantity, from its first stage to its last.
type Horizon struct {
	Vars [][]Var
	Rows [][]Row
}

// Shift moves a solution some stages earlier, in place, to warm-start the next solve
// of a receding horizon. Values and multipliers move together, and each quantity's
// last stage is repeated. The rest of the solution stays as it is.
func (h Horizon) Shift(s *model.Solution, stages int) error {
	if s == nil || stages < 0 {
		return fmt.Errorf("expr: Shift needs a solution and at least 0 stages, not %d", stages)
	}
	ofVars, ofRows := [...][]float64{s.X, s.LowerMultipliers, s.UpperMultipliers}, [...][]float64{s.Rows, s.RowMultipliers}
	if err := errors.Join(checkStages("variable", h.Vars, ofVars[:]), checkStages("row", h.Rows, ofRows[:])); err != nil {
		return err
	}
	shift(h.Vars, ofVars[:], stages)
	shift(h.Rows, ofRows[:], stages)
	return nil
}

// A staged is a handle that can be part of a horizon.
type staged interface {
	Index() int
	made() bool
}

func (v Var) made() bool { return v.model != nil }
func (r Row) made() bool { return r.model != nil }

// checkStages checks that each vector is nil or has every stage's entry.
func checkStages[T staged](kind string, quantities [][]T, vectors [][]float64) error {
	for q, handles := range quantities {
		for k, handle := range handles {
			if !handle.made() {
				return fmt.Errorf("expr: no model made the %s at stage %d of the horizon's quantity %d", kind, k, q)
			}
			for _, v := range vectors {
				if v != nil && handle.Index() >= len(v) {
					return fmt.Errorf("expr: the horizon has %s %d, and the solution only %d of them", kind, handle.Index(), len(v))
				}
			}
		}
	}
	return nil
}

func shift[T staged](quantities [][]T, vectors [][]float64, stages int) {
	for _, v := range vectors {
		if v == nil {
			continue
		}
		for _, handles := range quantities {
			for k, handle := range handles {
				v[handle.Index()] = v[handles[k+min(stages, len(handles)-1-k)].Index()]
			}
		}
	}
}
