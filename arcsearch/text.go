package arcsearch

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
)

// MarshalText returns the status as [Status.String] does.
func (s Status) MarshalText() ([]byte, error) { return marshalName(s), nil }

// UnmarshalText reads a status's name or its number.
func (s *Status) UnmarshalText(text []byte) error { return unmarshalName(s, "status", string(text)) }

// UnmarshalJSON reads a status's name or its number.
func (s *Status) UnmarshalJSON(data []byte) error { return unmarshalJSON(s, "status", data) }

// MarshalText returns the method as [Method.String] does.
func (m Method) MarshalText() ([]byte, error) { return marshalName(m), nil }

// UnmarshalText reads a method's name or its number.
func (m *Method) UnmarshalText(text []byte) error { return unmarshalName(m, "method", string(text)) }

// UnmarshalJSON reads a method's name or its number.
func (m *Method) UnmarshalJSON(data []byte) error { return unmarshalJSON(m, "method", data) }

// An enumeration has names from 0 up, and shows any other number in parentheses.
type enumeration interface {
	~int
	fmt.Stringer
}

func hasName[T enumeration](v T) bool { return !strings.HasSuffix(v.String(), ")") }

func marshalName[T enumeration](v T) []byte {
	if !hasName(v) {
		return strconv.AppendInt(nil, int64(v), 10)
	}
	return []byte(v.String())
}

func unmarshalName[T enumeration](dst *T, kind, text string) error {
	if number, err := strconv.Atoi(text); err == nil {
		*dst = T(number)
		return nil
	}
	var names []string
	for v := T(0); hasName(v); v++ {
		if v.String() == text {
			*dst = v
			return nil
		}
		names = append(names, v.String())
	}
	return fmt.Errorf("arcsearch: no %s is named %q: choose from %s", kind, text, strings.Join(names, ", "))
}

func unmarshalJSON[T enumeration](dst *T, kind string, data []byte) error {
	text := string(data)
	if text == "null" {
		return nil
	}
	if strings.HasPrefix(text, `"`) {
		if err := json.Unmarshal(data, &text); err != nil {
			return err
		}
	}
	return unmarshalName(dst, kind, text)
}
