package tape

import (
	"context"
	"errors"
	"fmt"
	"math"
)

const (
	// maxEntries bounds the graph, the chain rule and the Hessian. At that size each
	// takes gigabytes, and every index still fits an int32.
	maxEntries = min(1<<26, math.MaxInt/128)
	// A loop over nodes or steps looks at its context once in checkEvery rounds, which take milliseconds.
	checkEvery = 1 << 14
)

// ErrTooLarge is the cause of every refusal of a model for its size.
var ErrTooLarge = errors.New("the model is too large")

var errTooManyEntries = fmt.Errorf("%w: its expressions, or their first or second derivatives, have more than %d entries", ErrTooLarge, maxEntries)

// limits holds what may stop a compilation.
type limits struct {
	ctx context.Context
	// budget is in bytes, and 0 for none. reserved counts the large arrays of the
	// program and of one evaluator, and those that compiling needs on the way.
	budget, reserved int64
}

// allow reports whether there is room for more bytes, and time to fill them.
func (l *limits) allow(bytes int64, what string) error {
	if l.budget > 0 && l.reserved+bytes > l.budget {
		const megabyte = 1e6
		return fmt.Errorf("%w: %s need at least %.0f MB, and %.0f MB of the memory budget of %.0f MB are left",
			ErrTooLarge, what, math.Ceil(float64(bytes)/megabyte), float64(l.budget-l.reserved)/megabyte, float64(l.budget)/megabyte)
	}
	return l.ctx.Err()
}

// reserve is allow for memory that is then taken.
func (l *limits) reserve(bytes int64, what string) error {
	err := l.allow(bytes, what)
	if err == nil {
		l.reserved += bytes
	}
	return err
}

// entryBytes is the memory of an entry of a derivative: two indices in its pattern,
// three on the way there, and its constant part.
const entryBytes = 2*8 + 3*4 + 8

// allowEntries is allow for the entries of a matrix.
func (l *limits) allowEntries(entries int64, what string) error {
	if err := l.allow(entries*entryBytes, what); err != nil {
		return err
	}
	if entries > maxEntries {
		return errTooManyEntries
	}
	return nil
}

// The names of what needs memory.
const (
	firstDerivatives  = "the first derivatives"
	secondDerivatives = "the second derivatives"
)
