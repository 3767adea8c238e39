package sparsekkt

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/arcnlp/arcnlp/internal/numeric"
	"github.com/arcnlp/arcnlp/ldl"
)

// Settings control a [System]. Nil settings, or a zero field, mean the default.
type Settings struct {
	// Threads limits the cores of a factorization. The default is GOMAXPROCS.
	Threads int
	// MemoryLimit bounds the bytes of a factorization. The default is package ldl's.
	MemoryLimit int64
}

// Values are the numbers of one matrix. A System copies them. A nil slice
// stands for zeros.
type Values struct {
	// Hessian and Jacobian follow the patterns of the [Structure].
	Hessian, Jacobian []float64
	// VariableDiagonal is D. RowDiagonal is E: positive in the inequality rows,
	// and not negative in the others.
	VariableDiagonal, RowDiagonal []float64
	// LowRank adds to the Hessian.
	LowRank LowRank
}

// Regularization is what a factorization adds to the diagonal.
type Regularization struct {
	// Primal (δw) is added for each variable, Dual (δc) subtracted for each row.
	Primal, Dual float64
}

// Stats count the work of a [System] since it was made or last [System.Reset].
type Stats struct {
	// Solves counts right-hand sides, and Refinements the further substitutions
	// spent on them.
	Analyses, Factorizations, Solves, Refinements int
	// FactorizationTime includes assembly, and SolveTime refinement.
	AnalysisTime, FactorizationTime, SolveTime time.Duration
}

// A System factors and solves matrices of one [Structure]. It analyses the
// pattern in its first factorization, and after that allocates only when its
// factors must grow. It serves one goroutine at a time.
type System struct {
	variables, rows int
	mostRank        int
	inequality      []bool
	// overdetermined says that the equalities far outnumber the variables.
	overdetermined         bool
	hessianRow, hessianCol []int32

	hessian                       []float64 // the head of condensed.entries
	jacobian                      rowMatrix
	variableDiagonal, rowDiagonal []float64
	lowRank                       lowRank
	shift                         Regularization

	condensed condensed
	factorization
	corrector corrector
	refiner   refiner
	stats     Stats
}

// NewSystem returns a system of the given structure, which it copies.
func NewSystem(structure Structure, settings *Settings) (*System, error) {
	if err := structure.validate(); err != nil {
		return nil, err
	}
	n, m := structure.Variables, structure.Rows
	if settings != nil && settings.MemoryLimit > 0 && 8*int64(len(structure.Hessian.Row)) > settings.MemoryLimit {
		return nil, fmt.Errorf("sparsekkt: the Hessian alone has %d entries: %w", len(structure.Hessian.Row), ldl.ErrMemoryLimit)
	}
	s := &System{
		variables:        n,
		rows:             m,
		mostRank:         structure.Rank,
		inequality:       slices.Clone(structure.Inequality),
		hessianRow:       narrow(structure.Hessian.Row),
		hessianCol:       narrow(structure.Hessian.Col),
		hessian:          make([]float64, len(structure.Hessian.Row)),
		jacobian:         newRowMatrix(structure.Jacobian, m),
		variableDiagonal: make([]float64, n),
		rowDiagonal:      make([]float64, m),
		refiner:          newRefiner(n, m),
	}
	if settings != nil {
		s.settings = ldl.Settings{Threads: settings.Threads, MemoryLimit: settings.MemoryLimit}
	}
	// The term holds U and K⁻¹U, and its capacitance matrix several times over.
	if rank := int64(structure.Rank); s.settings.MemoryLimit > 0 && 8*rank*(2*int64(n)+int64(m)+16*rank) > s.settings.MemoryLimit {
		return nil, fmt.Errorf("sparsekkt: a low-rank term has %d columns of %d entries: %w", rank, n, ldl.ErrMemoryLimit)
	}
	equalities := m
	for _, inequality := range s.inequality {
		if inequality {
			equalities--
		}
	}
	s.overdetermined = equalities > n+mostSurplus
	s.condense(true)
	s.Reset()
	return s, nil
}

func narrow(indices []int) []int32 {
	narrowed := make([]int32, len(indices))
	for k, i := range indices {
		narrowed[k] = int32(i)
	}
	return narrowed
}

// Reset readies the system for an unrelated sequence of matrices. It forgets the
// factors, the counts and the regularization that earlier matrices needed, and
// keeps the analysis and the memory.
func (s *System) Reset() {
	s.corrector, s.stats, s.unusable = corrector{}, Stats{}, errNotFactored
	s.settings.PivotThreshold, s.settings.ZeroPivot = firstPivotThreshold, zeroPivot
	s.settings.CrowdedThreshold = firstCrowdedThreshold
	if s.overdetermined {
		s.settings.PivotThreshold, s.settings.CrowdedThreshold = surplusThreshold, surplusThreshold
	}
}

// Forget drops what [System.FactorizeCorrected] has learnt from earlier matrices,
// for a caller whose next ones will be unlike them.
func (s *System) Forget() { s.corrector = corrector{} }

// Stats returns the counts of work.
func (s *System) Stats() Stats { return s.stats }

// Regularization returns what the last factorization added to the diagonal.
func (s *System) Regularization() Regularization { return s.shift }

// load checks and copies the values.
func (s *System) load(v Values) error {
	if err := cmp.Or(
		checkValues("Hessian", v.Hessian, len(s.hessian)),
		checkValues("Jacobian", v.Jacobian, s.jacobian.entries()),
		checkValues("VariableDiagonal", v.VariableDiagonal, s.variables),
		checkValues("RowDiagonal", v.RowDiagonal, s.rows),
		s.lowRank.load(v.LowRank, s.variables, s.mostRank),
	); err != nil {
		return err
	}
	clear(s.hessian[copy(s.hessian, v.Hessian):])
	clear(s.variableDiagonal[copy(s.variableDiagonal, v.VariableDiagonal):])
	clear(s.rowDiagonal[copy(s.rowDiagonal, v.RowDiagonal):])
	if v.Jacobian == nil {
		clear(s.jacobian.value)
	} else {
		s.jacobian.set(v.Jacobian)
	}
	for i, e := range s.rowDiagonal {
		if e < 0 || e == 0 && s.inequality != nil && s.inequality[i] {
			return fmt.Errorf("sparsekkt: RowDiagonal[%d] is %v: it must be positive in an inequality row, and never negative", i, e)
		}
	}
	return nil
}

func checkValues(name string, values []float64, length int) error {
	if values == nil {
		return nil
	}
	return checkVector(name, values, length)
}

func checkVector(name string, values []float64, length int) error {
	if len(values) != length {
		return fmt.Errorf("sparsekkt: %s has %d entries, not %d", name, len(values), length)
	}
	for k, v := range values {
		if !numeric.Finite(v) {
			return fmt.Errorf("sparsekkt: %s[%d] is %v: %w", name, k, v, ErrNotFinite)
		}
	}
	return nil
}
