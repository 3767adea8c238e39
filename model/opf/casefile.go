package opf

import (
	"slices"
	"strings"
)

// A table is a matrix of a case file, with the line of its statement and of each row.
type table struct {
	name  string
	line  int
	rows  [][]float64
	lines []int
}

// A caseFile holds the fields that the statements of a file have set.
type caseFile struct {
	lexer
	// variable is the name of the structure, which is nearly always mpc.
	variable string
	// closed says that the function has had its end.
	closed bool
	tables map[string]*table
}

// needed reports whether a field's numbers are read.
func needed(field string) bool {
	return slices.Contains([]string{"baseMVA", "bus", "gen", "branch", "gencost", "dcline"}, field)
}

// unsupported describes a field that changes the optimal power flow in MATPOWER or
// PowerModels, and is empty for any other.
func unsupported(field string) string {
	switch field {
	case "A", "l", "u", "N", "Cw", "H", "fparm", "z0", "zl", "zu", "userfcn", "user_constraints":
		return "user constraints, costs and variables"
	case "if", "reserves", "softlims":
		return "interface limits, reserves and soft limits"
	case "storage", "switch":
		return "storage units and switches"
	case "busdc", "dcbus", "convdc", "dcconv", "branchdc", "dcbranch":
		return "DC grids"
	}
	return ""
}

func readCaseFile(name string, data []byte) *caseFile {
	f := &caseFile{lexer: newLexer(name, data), variable: "mpc", tables: map[string]*table{}}
	if strings.Contains(f.text[:min(len(f.text), 4)], "\x00") {
		f.failAt(1, "the file is in UTF-16 or is not text: save it as UTF-8")
	}
	for statements := 0; !f.ended(); {
		if f.blanks(); f.accept("\n;,") || f.ended() {
			continue
		}
		if !f.statement(statements == 0) {
			break
		}
		statements++
		if f.blanks(); !f.accept("\n;,") && !f.ended() {
			f.expected("the end of the statement")
		}
	}
	return f
}

// statement reads one statement, and reports whether the function goes on after it.
func (f *caseFile) statement(first bool) bool {
	line, from := f.line, f.at
	word := f.identifier()
	f.blanks()
	switch {
	case word == "function" && first:
		if f.variable = f.outputName(); f.variable == "" {
			f.failAt(line, "only version 2 cases, which return one structure, are supported")
		}
		f.skipStatement()
	case word == "function" || word == "return":
		return false
	case word == "end" || word == "endfunction":
		f.closed = true
	case f.closed:
		f.failAt(line, "there is a statement after the function's end")
	case word == f.variable && f.accept("."):
		f.assignField(line)
	case word == "define_constants" || word == "clc" || word == "clear" && len(f.tables) == 0:
		f.skipStatement()
	case (word != f.variable || len(f.tables) == 0 && strings.HasPrefix(f.text[f.at:], "= struct()")) && f.skipAssignment(word):
	default:
		f.at = from
		f.failAt(line, "the statement %.40q is not supported: a case file may only assign whole fields of %s", f.restOfLine(), f.variable)
	}
	return true
}

func (f *caseFile) outputName() string {
	bracketed := f.accept("[")
	f.blanks()
	name := f.identifier()
	if f.blanks(); bracketed && !f.accept("]") {
		return ""
	}
	if f.blanks(); !f.accept("=") {
		return ""
	}
	return name
}

// skipAssignment passes over a statement, and reports whether it only assigned
// variables that no table can use.
func (f *caseFile) skipAssignment(word string) bool {
	from, several := f.at, word == "" && f.peek() == '['
	if !several && (word == "" || f.peek() != '=') {
		return false
	}
	f.skipStatement()
	targets, value, _ := strings.Cut(f.text[min(from, f.at):f.at], "=")
	names := strings.FieldsFunc(word+" "+targets, func(c rune) bool { return c > 'z' || !isLetter(byte(c)) && !isDigit(byte(c)) })
	return !strings.Contains(value, "eval") && !slices.ContainsFunc(names, func(name string) bool {
		return several && name == f.variable || slices.Contains([]string{"pi", "Inf", "inf", "NaN", "nan", "sqrt"}, name)
	})
}

func (f *caseFile) assignField(line int) {
	field := f.identifier()
	f.blanks()
	whole := f.accept("=")
	f.blanks()
	switch kind := unsupported(field); {
	case kind != "":
		if !whole || f.peek() != '[' || len(f.table(field, line).rows) > 0 {
			f.failAt(line, "%s.%s is set, and %s are not supported", f.variable, field, kind)
		}
	case field == "version" && whole:
		from := f.at
		if f.skipStatement(); f.err == nil && !strings.HasPrefix(strings.TrimLeft(f.text[from:f.at], `'"`), "2") {
			f.failAt(line, "only version 2 cases are supported")
		}
	case !needed(field):
		f.skipStatement()
	case !whole:
		f.failAt(line, "this statement alters part of %s.%s, which is not supported: save the case from MATPOWER to get plain tables", f.variable, field)
	default:
		f.tables[field] = f.table(field, line)
	}
}

// table reads a matrix in brackets, or one number.
func (f *caseFile) table(field string, line int) *table {
	t := &table{name: f.variable + "." + field, line: line}
	if !f.accept("[") {
		t.rows, t.lines = [][]float64{{f.sum(false, 0)}}, []int{line}
		return t
	}
	var row []float64
	for separated := true; f.err == nil; {
		separated = f.blanks() || separated
		switch c := f.peek(); {
		case f.ended():
			f.failAt(line, "the bracket of %s is never closed: the file may have been cut short", t.name)
		case f.accept("\n;]"):
			if len(row) > 0 {
				t.rows, row = append(t.rows, row), make([]float64, 0, len(row))
			}
			if separated = true; c == ']' {
				return t
			}
		case f.accept(","):
			separated = true
		case !separated:
			f.expected("a blank or a comma between two numbers")
		default:
			if len(row) == 0 {
				t.lines = append(t.lines, f.line)
			}
			row, separated = append(row, f.sum(true, 0)), false
		}
	}
	return t
}
