package expr

// IntegerVar adds a variable that must be a whole number. Package arcsearch/branch
// solves such models; package arcsearch treats the variable as continuous.
func (m *Model) IntegerVar(name string, lower, upper, start float64) Var {
	v := m.Var(name, lower, upper, start)
	m.integers = append(m.integers, v.index)
	return v
}

// IntegerVars is [Model.Vars] for whole numbers.
func (m *Model) IntegerVars(name string, n int, lower, upper, start float64) []Var {
	vars := m.Vars(name, n, lower, upper, start)
	for _, v := range vars {
		m.integers = append(m.integers, v.index)
	}
	return vars
}

// BinaryVar adds an integer variable that is 0 or 1.
func (m *Model) BinaryVar(name string) Var { return m.IntegerVar(name, 0, 1, 0.5) }

// BinaryVars adds n integer variables that are 0 or 1.
func (m *Model) BinaryVars(name string, n int) []Var { return m.IntegerVars(name, n, 0, 1, 0.5) }

// IntegerVariables implements [model.Discrete].
func (p *Problem) IntegerVariables() []int { return p.integers }
