package nl

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
)

// A scanner reads the fields of items, in text or in binary. Its first error
// sticks: after it every read gives 0.
type scanner struct {
	name string
	data []byte
	at   int
	// order is nil in text. An opcode takes opcodeBytes in binary, and an integer
	// integerBytes.
	order                     binary.ByteOrder
	opcodeBytes, integerBytes int
	// item is where the present item starts.
	item int
	err  error
}

// fail records an error at the present item, and ends the input.
func (s *scanner) fail(format string, args ...any) {
	if s.err != nil {
		return
	}
	place := fmt.Sprintf(" byte %d", s.item)
	if s.order == nil {
		before := s.data[:s.item]
		place = strconv.Itoa(1 + bytes.Count(before, []byte("\n")) + bytes.Count(before, []byte("\r")) - bytes.Count(before, []byte("\r\n")))
	}
	s.err, s.at = fmt.Errorf("%s:%s: %s", s.name, place, fmt.Sprintf(format, args...)), len(s.data)
}

func (s *scanner) expected(what string, found []byte) {
	switch {
	case len(found) > 0:
		s.fail("expected %s, but found %.40q", what, found)
	case s.at == len(s.data):
		s.fail("expected %s, but the file ends: it may have been cut short", what)
	default:
		s.fail("expected %s, but the line ends", what)
	}
}

func lineEnd(c byte) bool { return c == '\n' || c == '\r' }

// next moves to the next item, and reports whether there is one. In text that skips
// the rest of the line, and any lines that are blank or only comments.
func (s *scanner) next() bool {
	if s.order == nil {
		data, at := s.data, s.at
		for {
			for at < len(data) && !lineEnd(data[at]) {
				at++
			}
			for at < len(data) && data[at] <= ' ' {
				at++
			}
			if at == len(data) || data[at] != '#' {
				break
			}
		}
		s.at = at
	}
	s.item = s.at
	return s.at < len(s.data)
}

func (s *scanner) take(n int, what string) []byte {
	if n < 0 || n > len(s.data)-s.at {
		s.at = len(s.data)
		s.expected(what, nil)
		return make([]byte, 8)
	}
	s.at += n
	return s.data[s.at-n : s.at]
}

// key starts the next item and returns its first byte.
func (s *scanner) key(what string) byte {
	s.next()
	return s.take(1, what)[0]
}

// word returns the next field of a line of text, which is empty if there is none.
func (s *scanner) word() []byte {
	data, at := s.data, s.at
	for at < len(data) && (data[at] == ' ' || data[at] == '\t') {
		at++
	}
	from := at
	for at < len(data) && data[at] > ' ' && data[at] != '#' {
		at++
	}
	s.at = at
	return data[from:at]
}

// wholeNumber parses the plain integers that are most of a file.
func wholeNumber(word []byte) (value int64, ok bool) {
	const mostDigits = 15 // which a float64 holds exactly
	negative := len(word) > 0 && word[0] == '-'
	if negative {
		word = word[1:]
	}
	for _, c := range word {
		if c -= '0'; c > 9 {
			return 0, false
		}
		value = 10*value + int64(c)
	}
	if negative {
		value = -value
	}
	return value, len(word) > 0 && len(word) <= mostDigits
}

// sized reads an integer, which in binary has the given number of bytes.
func (s *scanner) sized(size int, what string) int64 {
	if s.order == nil {
		word := s.word()
		value, ok := wholeNumber(word)
		if !ok {
			s.expected(what, word)
			return 0
		}
		return value
	}
	switch field := s.take(size, what); size {
	case 2:
		return int64(int16(s.order.Uint16(field)))
	case 4:
		return int64(int32(s.order.Uint32(field)))
	default:
		return int64(s.order.Uint64(field))
	}
}

func (s *scanner) integer(what string) int64 { return s.sized(s.integerBytes, what) }

// index reads an integer from 0 to limit−1, and reports whether it was one.
func (s *scanner) index(limit int, what string) (int, bool) {
	value := s.integer(what)
	if value < 0 || value >= int64(limit) {
		s.fail("%s is %d, but there are %d, numbered from 0", what, value, limit)
		return 0, false
	}
	return int(value), s.err == nil
}

// count reads the number of items that follow, each of which takes a byte at least.
func (s *scanner) count(what string) int {
	value := s.integer(what)
	if value < 0 || value > int64(len(s.data)-s.at) {
		s.fail("%s is %d, which the rest of the file cannot hold: it may have been cut short", what, value)
		return 0
	}
	return int(value)
}

// real reads a number, which may be infinite but not NaN.
func (s *scanner) real(what string) (value float64) {
	if s.order != nil {
		value = math.Float64frombits(s.order.Uint64(s.take(8, what)))
	} else {
		word := s.word()
		if s.at == len(s.data) && len(word) > 0 {
			s.fail("the last line has no line end, so its number may have been cut short")
		}
		if whole, ok := wholeNumber(word); ok {
			return float64(whole)
		}
		var err error
		if value, err = strconv.ParseFloat(string(word), 64); err != nil && !math.IsInf(value, 0) {
			s.expected(what, word)
		}
	}
	if math.IsNaN(value) {
		s.fail("%s is NaN", what)
		return 0
	}
	return value
}

func (s *scanner) finite(what string) float64 {
	value := s.real(what)
	if math.IsInf(value, 0) {
		s.fail("%s is infinite", what)
		return 0
	}
	return value
}

func (s *scanner) text(what string) string {
	if s.order != nil {
		return string(s.take(s.count(what), what))
	}
	return string(s.word())
}
