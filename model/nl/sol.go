package nl

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/arcnlp/arcnlp/internal/input"
	"github.com/arcnlp/arcnlp/internal/numeric"
	"github.com/arcnlp/arcnlp/internal/safetext"
	"github.com/arcnlp/arcnlp/model"
)

// WriteSol writes a solution of p as a .sol file in text, with a message for the
// user and AMPL's result code: 0 to 99 for solved, from 200 for infeasible, from 300
// for unbounded, from 400 for a limit and from 500 for a failure.
//
// The bound multipliers go in the suffixes ipopt_zL_out and ipopt_zU_out, where
// Ipopt's clients look for them. Readers refuse numbers that are not finite, so
// those are written as 0.
func (p *Problem) WriteSol(w io.Writer, message string, code int, s model.Solution) error {
	n, m := len(p.layout.Start), len(p.layout.RowLower)
	if len(s.X) != n || len(s.LowerMultipliers) != n || len(s.UpperMultipliers) != n || len(s.RowMultipliers) != m {
		return fmt.Errorf("nl: the solution is not one of a problem with %d variables and %d rows", n, m)
	}
	out := solWriter{bufio.NewWriterSize(w, min(windowSize, 1024+32*(n+m)))}
	out.head(message, p.echo, [...]int{m, m, n, n})
	for _, values := range [][]float64{s.RowMultipliers, s.X} {
		for _, v := range values {
			out.number(out.AvailableBuffer(), v)
		}
	}
	out.printf("objno %d %d\n", max(0, p.objective), code)
	out.suffix(OfVariables, "ipopt_zU_out", s.UpperMultipliers)
	out.suffix(OfVariables, "ipopt_zL_out", s.LowerMultipliers)
	return out.Flush()
}

// WriteVerdict writes a .sol file with a message and a result code but no values, for the
// .nl file at path. It reads only that file's header, and so serves when there was no
// time to read the rest.
func WriteVerdict(w io.Writer, path, message string, code int) error {
	head, err := input.Head(path, windowSize)
	if err != nil {
		return err
	}
	r := newReader(context.Background(), path, nil)
	r.source, r.unread = bytes.NewReader(head), int64(len(head))
	r.readFirstLine()
	sizes := r.counts(3, 6, "variables, rows and objectives")
	if r.err != nil {
		return r.err
	}
	out := solWriter{bufio.NewWriter(w)}
	out.head(message, r.problem.echo, [...]int{int(sizes[1]), 0, int(sizes[0]), 0})
	out.printf("objno 0 %d\n", code)
	return out.Flush()
}

// WriteSuffix adds a suffix to what [Problem.WriteSol] has written. Zeros are left out.
func (p *Problem) WriteSuffix(w io.Writer, kind SuffixKind, name string, values []float64) error {
	if kind < OfVariables || kind > OfProblem || len(values) != p.suffixLength(kind) {
		return fmt.Errorf("nl: the suffix %q of kind %d cannot have %d values", name, kind, len(values))
	}
	if name == "" || strings.ContainsFunc(name, func(c rune) bool { return c <= ' ' }) {
		return fmt.Errorf("nl: %q cannot be the name of a suffix", name)
	}
	out := solWriter{bufio.NewWriter(w)}
	out.suffix(kind, name, values)
	return out.Flush()
}

// A solWriter leaves its errors for Flush to return.
type solWriter struct{ *bufio.Writer }

func (w solWriter) printf(format string, args ...any) { _, _ = fmt.Fprintf(w, format, args...) }

// number ends a line with v.
func (w solWriter) number(line []byte, v float64) {
	if v == 0 || !numeric.Finite(v) {
		v = 0
	}
	_, _ = w.Write(append(strconv.AppendFloat(line, v, 'g', -1, 64), '\n'))
}

// head writes what precedes the values. sizes holds the numbers of rows, duals, variables and values.
func (w solWriter) head(message string, e echo, sizes [4]int) {
	w.message(message)
	count := len(e.options)
	if e.hasTolerance() {
		count += 2
	}
	w.printf("\nOptions\n%d\n", count)
	for _, option := range e.options {
		w.printf("%d\n", option)
	}
	w.printf("%d\n%d\n%d\n%d\n", sizes[0], sizes[1], sizes[2], sizes[3])
	if e.hasTolerance() {
		w.number(nil, e.tolerance)
	}
}

// message writes lines that no reader can take for the message's end.
func (w solWriter) message(text string) {
	if strings.TrimSpace(text) == "" {
		text = "no message"
	}
	for line := range strings.Lines(text) {
		if line = safetext.Line(strings.TrimSpace(line)); strings.HasPrefix(line, "Options") {
			line = "- " + line
		}
		if line != "" {
			w.printf("%s\n", line)
		}
	}
}

func (w solWriter) suffix(kind SuffixKind, name string, values []float64) {
	count := 0
	for _, v := range values {
		if v != 0 {
			count++
		}
	}
	w.printf("suffix %d %d %d 0 0\n%s\n", kind|realValued, count, len(name)+1, name)
	for j, v := range values {
		if v != 0 {
			w.number(append(strconv.AppendInt(w.AvailableBuffer(), int64(j), 10), ' '), v)
		}
	}
}
