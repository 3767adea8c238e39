package branch

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model"
)

// Settings control a search. A zero field means its default, and so nil settings
// mean all the defaults.
type Settings struct {
	// Integers lists the variables that must be whole. The default is the problem's
	// own list, if it is a [model.Discrete].
	Integers []int

	// The search ends once the best objective f is within Gap·|f|, or within
	// AbsoluteGap, of the bound. The defaults are 1e-6 and 1e-8.
	Gap, AbsoluteGap float64
	// MaxNodes limits the nodes, and TimeLimit the wall-clock time of the whole
	// search. The default is no limit.
	MaxNodes  int
	TimeLimit time.Duration
	// Threads limits the cores in use. The default is GOMAXPROCS. The result does
	// not depend on it.
	Threads int
	// TreeMemory is how many bytes the open nodes may take before the search goes
	// depth first, which needs only a few nodes for each level. The default is 256 MiB.
	TreeMemory int64

	// Relaxation holds the tolerances, limits and scaling of each node's solve. Its
	// Threads, Log and Callback are not used, and the paper's methods are refused.
	Relaxation arcsearch.Settings

	// Log receives a line for each better point, and others at growing intervals.
	// The default is no log.
	Log io.Writer
	// Callback sees the search after each round of nodes, on the caller's goroutine.
	// If it returns false, the search ends as Stopped.
	Callback func(Progress) (proceed bool)
}

func (s *Settings) validate() error {
	for _, field := range []struct {
		name  string
		value float64
	}{
		{"Gap", s.Gap},
		{"AbsoluteGap", s.AbsoluteGap},
		{"MaxNodes", float64(s.MaxNodes)},
		{"TimeLimit", s.TimeLimit.Seconds()},
		{"Threads", float64(s.Threads)},
		{"TreeMemory", float64(s.TreeMemory)},
	} {
		if !(field.value >= 0 && field.value <= math.MaxFloat64) {
			return fmt.Errorf("branch: Settings.%s is %v, not a finite number of at least 0", field.name, field.value)
		}
	}
	switch s.Relaxation.Method {
	case arcsearch.PaperArc, arcsearch.PaperLine, arcsearch.PaperSimplified:
		return errors.New("branch: the paper's methods stop at any stationary point, which bounds nothing: use arc or line")
	}
	return nil
}

func (s Settings) withDefaults() Settings {
	s.Gap = cmp.Or(s.Gap, 1e-6)
	s.AbsoluteGap = cmp.Or(s.AbsoluteGap, 1e-8)
	s.MaxNodes = cmp.Or(s.MaxNodes, math.MaxInt)
	s.Threads = min(cmp.Or(s.Threads, runtime.GOMAXPROCS(0)), widestRound)
	s.TreeMemory = cmp.Or(s.TreeMemory, 256<<20)
	return s
}

// integers returns the integer variables among the problem's n, in order.
func (s *Settings) integers(problem model.Problem, n int) ([]int, error) {
	listed := s.Integers
	if discrete, ok := model.As[model.Discrete](problem); ok && listed == nil {
		listed = discrete.IntegerVariables()
	}
	for _, j := range listed {
		if j < 0 || j >= n {
			return nil, fmt.Errorf("branch: there is no variable %d to make integer; the problem has %d", j, n)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(listed))), nil
}
