package opf

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// deepest bounds the nesting of an arithmetic expression.
const deepest = 100

// A lexer reads the part of MATLAB that case files use. Its first error sticks, and ends the text.
type lexer struct {
	name string
	// text has only LF for line ends, and ends with one.
	text     string
	at, line int
	err      error
}

func newLexer(name string, data []byte) lexer {
	text := strings.TrimPrefix(string(data), "\ufeff")
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	}
	return lexer{name: name, text: strings.TrimSuffix(text, "\x1a") + "\n", line: 1}
}

func (l *lexer) failAt(line int, format string, args ...any) {
	if l.err == nil {
		l.err, l.at = fmt.Errorf("%s:%d: %s", l.name, line, fmt.Sprintf(format, args...)), len(l.text)
	}
}

func (l *lexer) expected(what string) {
	if rest, _, _ := strings.Cut(l.text[l.at:], "\n"); l.ended() {
		l.failAt(l.line-1, "expected %s, but the file ends", what)
	} else {
		l.failAt(l.line, "expected %s, but found %.30q", what, rest)
	}
}

func (l *lexer) ended() bool { return l.at >= len(l.text) }

// peek returns the next byte, which past the end is a line end.
func (l *lexer) peek() byte {
	if l.ended() {
		return '\n'
	}
	return l.text[l.at]
}

// accept takes the next byte if it is one of those given.
func (l *lexer) accept(bytes string) bool {
	if l.ended() || strings.IndexByte(bytes, l.text[l.at]) < 0 {
		return false
	}
	if l.text[l.at] == '\n' {
		l.line++
	}
	l.at++
	return true
}

// restOfLine moves to the line's end, and returns what it passed without its blanks.
func (l *lexer) restOfLine() string {
	rest, _, _ := strings.Cut(l.text[l.at:], "\n")
	l.at += len(rest)
	return strings.TrimSpace(rest)
}

// blanks skips spaces, comments and continuations, and reports whether there were any.
func (l *lexer) blanks() bool {
	from := l.at
	for {
		switch c := l.peek(); {
		case c == ' ' || c == '\t' || c == '\f':
			l.at++
		case c == '%' || c == '#':
			l.comment()
		case c == '.' && strings.HasPrefix(l.text[l.at:], "..."):
			l.restOfLine()
			l.accept("\n")
		default:
			return l.at > from
		}
	}
}

// comment skips to the end of a line, or of a block between lines of %{ and %} alone.
func (l *lexer) comment() {
	before := l.text[strings.LastIndexByte(l.text[:l.at], '\n')+1 : l.at]
	if opening := l.restOfLine(); opening != "%{" && opening != "#{" || strings.TrimSpace(before) != "" {
		return
	}
	for depth := 1; depth > 0 && l.accept("\n"); {
		switch l.restOfLine() {
		case "%{", "#{":
			depth++
		case "%}", "#}":
			depth--
		}
	}
}

func isDigit(c byte) bool  { return c >= '0' && c <= '9' }
func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' || c == '_' }

func (l *lexer) identifier() string {
	from := l.at
	for isLetter(l.peek()) || l.at > from && isDigit(l.peek()) {
		l.at++
	}
	return l.text[from:l.at]
}

// quoted reads a string, in which a doubled quote stands for one.
func (l *lexer) quoted() string {
	quote, from := l.text[l.at:l.at+1], l.at+1
	for l.accept(quote) {
		for !l.accept(quote) {
			if l.peek() == '\n' {
				l.expected("the end of a string")
				return ""
			}
			l.at++
		}
	}
	return l.text[from : l.at-1]
}

// skipStatement passes over anything up to the end of the statement.
func (l *lexer) skipStatement() {
	for depth, line := 0, l.line; l.err == nil; {
		spaced := l.blanks()
		switch c := l.peek(); {
		case l.ended() && depth > 0:
			l.failAt(line, "a bracket opened in this statement is never closed")
		case depth <= 0 && (c == '\n' || c == ';' || c == ','):
			return
		case c == '"' || c == '\'' && (spaced || l.at == 0 || strings.IndexByte("[{(=,;\n", l.text[l.at-1]) >= 0):
			l.quoted()
		case l.accept("([{"):
			depth++
		case l.accept(")]}"):
			depth--
		case !l.accept("\n"):
			l.at++
		}
	}
}

// operator takes a binary operator from those given. In a table, a sign with a
// blank before it and none after starts the next entry instead.
func (l *lexer) operator(operators string, inTable bool) byte {
	at, line := l.at, l.line
	spaced, c := l.blanks(), l.peek()
	if strings.IndexByte(operators, c) >= 0 {
		if l.at++; !inTable || !spaced || c != '+' && c != '-' || l.blanks() {
			return c
		}
	}
	l.at, l.line = at, line
	return 0
}

// sum reads arithmetic on constants.
func (l *lexer) sum(inTable bool, depth int) float64 {
	value := l.product(inTable, depth)
	for {
		switch l.operator("+-", inTable) {
		case '+':
			value += l.product(inTable, depth)
		case '-':
			value -= l.product(inTable, depth)
		default:
			return value
		}
	}
}

func (l *lexer) product(inTable bool, depth int) float64 {
	value := l.sign() * l.power(inTable, depth)
	for {
		switch l.operator("*/", inTable) {
		case '*':
			value *= l.sign() * l.power(inTable, depth)
		case '/':
			value /= l.sign() * l.power(inTable, depth)
		default:
			return value
		}
	}
}

func (l *lexer) sign() float64 {
	for sign := 1.0; ; {
		if l.blanks(); l.accept("-") {
			sign = -sign
		} else if !l.accept("+") {
			return sign
		}
	}
}

func (l *lexer) power(inTable bool, depth int) float64 {
	value := l.operand(depth)
	for l.operator("^", inTable) != 0 {
		sign := l.sign()
		value = math.Pow(value, sign*l.operand(depth))
	}
	return value
}

func (l *lexer) operand(depth int) float64 {
	if c := l.peek(); isDigit(c) || c == '.' {
		return l.number()
	}
	from := l.at
	switch word := l.identifier(); {
	case word == "Inf" || word == "inf":
		return math.Inf(1)
	case word == "NaN" || word == "nan":
		return math.NaN()
	case word == "pi":
		return math.Pi
	case depth > deepest:
		l.failAt(l.line, "brackets are nested more than %d deep", deepest)
	case (word == "" || word == "sqrt") && l.accept("("):
		value := l.sum(false, depth+1)
		if l.blanks(); !l.accept(")") {
			l.expected("a closing bracket")
		}
		if word == "sqrt" {
			return math.Sqrt(value)
		}
		return value
	default:
		l.at = from
		l.expected("a number")
	}
	return 0
}

func (l *lexer) number() float64 {
	from := l.at
	for isDigit(l.peek()) || l.peek() == '.' && !strings.HasPrefix(l.text[l.at:], "...") {
		l.at++
	}
	text := l.text[from:l.at]
	if l.accept("eEdD") {
		exponent := l.at
		for l.accept("+-"); isDigit(l.peek()); {
			l.at++
		}
		text += "e" + l.text[exponent:l.at]
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil && !math.IsInf(value, 0) {
		l.at = from
		l.expected("a number")
	}
	return value
}
