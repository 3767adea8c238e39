package arcsearch

import (
	"fmt"
	"strings"
)

// A Method is a rule for choosing steps. All methods share one iterate, one
// linear system and one arc.
type Method int

// The methods. The Paper ones are those of Yamashita, Iida and Yang (2020), as
// published: they scale nothing, may evaluate functions outside the variables'
// bounds, and stop by the paper's rule.
const (
	// Arc, the default, is a filter method that steps along an ellipse.
	Arc Method = iota
	// Line is Arc without the path's second derivative.
	Line
	// PaperArc steps along the ellipse given by the exact second derivative.
	PaperArc
	// PaperLine steps along the tangent.
	PaperLine
	// PaperSimplified keeps only the second derivative's complementarity term.
	PaperSimplified
)

// Methods returns every method, the default first.
func Methods() []Method {
	return []Method{Arc, Line, PaperArc, PaperLine, PaperSimplified}
}

// String returns the name that the command's method option takes.
func (m Method) String() string {
	names := [...]string{"arc", "line", "paper-arc", "paper-line", "paper-simplified"}
	if m < 0 || int(m) >= len(names) {
		return fmt.Sprintf("Method(%d)", int(m))
	}
	return names[m]
}

// ParseMethod returns the method with the given name.
func ParseMethod(name string) (Method, error) {
	var names []string
	for _, m := range Methods() {
		if m.String() == name {
			return m, nil
		}
		names = append(names, m.String())
	}
	return 0, fmt.Errorf("arcsearch: no method is named %q: choose from %s", name, strings.Join(names, ", "))
}

func (m Method) fromPaper() bool { return m >= PaperArc }
