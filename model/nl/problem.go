package nl

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arcnlp/arcnlp/internal/input"
	"github.com/arcnlp/arcnlp/internal/tape"
	"github.com/arcnlp/arcnlp/model"
)

// A Problem is the content of an .nl file. It implements [model.Problem] and
// [model.Namer], and its evaluators have every derivative.
type Problem struct {
	program                       *tape.Program
	layout                        model.Layout
	variableNames, rowNames       []string
	integers, defined, objectives int
	warm                          model.Solution
	// scaling holds the scaling_factor suffix of the variables, rows and objectives.
	scaling [3][]float64
	echo    echo
}

// Parse reads a problem from the bytes of an .nl file. Errors start with the name,
// and then the line or, in the binary form, the byte.
func Parse(name string, data []byte) (*Problem, error) {
	r := reader{scanner: scanner{name: name, data: bytes.TrimPrefix(data, []byte("\ufeff"))}, problem: &Problem{}}
	if r.read(); r.err != nil {
		return nil, r.err
	}
	r.data = nil
	if err := r.compile(); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return r.problem, nil
}

// ReadFile reads an .nl file, which may be compressed with gzip. It takes names
// from the .col and .row files beside it, if they exist and have a line for each.
func ReadFile(path string) (*Problem, error) {
	data, err := input.Read(path)
	if err != nil {
		return nil, err
	}
	p, err := Parse(path, data)
	if err != nil {
		return nil, err
	}
	stub := path
	for _, ending := range [...]string{".gz", ".nl"} {
		if strings.EqualFold(filepath.Ext(stub), ending) {
			stub = stub[:len(stub)-len(ending)]
		}
	}
	if p.variableNames, err = readNames(stub+".col", len(p.layout.Start), p.defined); err != nil {
		return nil, err
	}
	if p.rowNames, err = readNames(stub+".row", len(p.layout.RowLower), p.objectives); err != nil {
		return nil, err
	}
	return p, nil
}

// readNames allows for extra names: of defined variables, or of objectives.
func readNames(path string, count, extra int) ([]string, error) {
	data, err := input.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	names := strings.FieldsFunc(strings.TrimPrefix(string(data), "\ufeff"), func(c rune) bool { return c == '\n' || c == '\r' })
	if len(names) < count || len(names) > count+extra { // left over from another model
		return nil, nil
	}
	return names, nil
}

// Layout implements [model.Problem].
func (p *Problem) Layout() model.Layout { return p.layout }

// NewEvaluator implements [model.Problem].
func (p *Problem) NewEvaluator() model.Evaluator {
	return p.program.NewEvaluator(nil, func(i int) string { return model.RowName(p, i) })
}

// VariableName implements [model.Namer].
func (p *Problem) VariableName(index int) string { return nameAt(p.variableNames, index) }

// RowName implements [model.Namer].
func (p *Problem) RowName(index int) string { return nameAt(p.rowNames, index) }

func nameAt(names []string, index int) string {
	if index >= len(names) {
		return ""
	}
	return names[index]
}

// Integers returns the number of integer and binary variables, all of which the
// problem treats as continuous.
func (p *Problem) Integers() int { return p.integers }

// WarmStart returns the file's starting point, its starting multipliers and the
// suffixes ipopt_zL_in and ipopt_zU_in. What the file leaves out is 0.
func (p *Problem) WarmStart() model.Solution {
	filled := func(values []float64, length int) []float64 {
		return append(make([]float64, 0, length), values...)[:length]
	}
	n, m := len(p.layout.Start), len(p.layout.RowLower)
	return model.Solution{
		X:                slices.Clone(p.layout.Start),
		RowMultipliers:   filled(p.warm.RowMultipliers, m),
		LowerMultipliers: filled(p.warm.LowerMultipliers, n),
		UpperMultipliers: filled(p.warm.UpperMultipliers, n),
	}
}

// Scaling returns the suffix scaling_factor. A factor that is missing or not
// positive is 1, except that the objective's may be negative.
func (p *Problem) Scaling() (objective float64, variables, rows []float64) {
	positive := func(given []float64, length int) []float64 {
		factors := slices.Repeat([]float64{1}, length)
		for i, v := range given {
			if v > 0 {
				factors[i] = v
			}
		}
		return factors
	}
	objective = 1
	if given := p.scaling[2]; len(given) > 0 && given[0] != 0 {
		objective = given[0]
	}
	return objective, positive(p.scaling[0], len(p.layout.Start)), positive(p.scaling[1], len(p.layout.RowLower))
}
