package testproblem

import (
	"fmt"
	"strings"
)

// An NL is a small problem for writing as an .nl file. Each expression is the file's
// own lines with blanks for line ends, as in "o2 v0 v1".
type NL struct {
	// Bounds has a line of the b segment for each variable, such as "0 -1 1" or "3".
	Bounds []string
	Start  []float64
	// Objective may be empty, for none.
	Objective string
	Maximize  bool
	// Rows alternates expressions and their lines of the r segment.
	Rows []string
	// Defined holds the expressions of the defined variables.
	Defined []string
	// Extra is added to the end of the file.
	Extra string
}

// String returns the text of the file.
func (p NL) String() string {
	var text strings.Builder
	lines := func(expression string) string { return strings.ReplaceAll(expression, " ", "\n") }
	n, m := len(p.Bounds), len(p.Rows)/2
	fmt.Fprintf(&text, "g3 1 1 0\n %d %d %d 0 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n %d 0 0 0 0\n", n, m, min(1, len(p.Objective)), len(p.Defined))
	for k, expression := range p.Defined {
		fmt.Fprintf(&text, "V%d 0 0\n%s\n", n+k, lines(expression))
	}
	ranges := "r\n"
	for i := range m {
		fmt.Fprintf(&text, "C%d\n%s\n", i, lines(p.Rows[2*i]))
		ranges += p.Rows[2*i+1] + "\n"
	}
	if sense := 0; p.Objective != "" {
		if p.Maximize {
			sense = 1
		}
		fmt.Fprintf(&text, "O0 %d\n%s\n", sense, lines(p.Objective))
	}
	fmt.Fprintf(&text, "x%d\n", len(p.Start))
	for j, x := range p.Start {
		fmt.Fprintf(&text, "%d %v\n", j, x)
	}
	return text.String() + ranges + "b\n" + strings.Join(p.Bounds, "\n") + "\n" + p.Extra
}
