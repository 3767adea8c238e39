package nl

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"strconv"
)

// windowSize stays in a core's second cache, and takes well under a millisecond to read.
const windowSize = 64 << 10

// A window is the part of a file that is in memory. In text it ends where a line
// does, so that the fields of a line need no checks. Its first error sticks, and
// ends the input.
type window struct {
	ctx  context.Context
	name string
	// data starts the buffer. The next byte is at, and the present item starts at item.
	data, buffer []byte
	at, item     int
	binary       bool
	source       io.Reader
	// unread counts the bytes that the source still holds.
	unread int64
	// passed and passedLines count what lay before data.
	passed, passedLines int
	err                 error
}

// remaining returns the number of bytes from here to the end of the file.
func (w *window) remaining() int { return len(w.buffer) - w.at + int(w.unread) }

// extend drops what precedes the present item and reads on. It reports whether data
// then reaches further into the file.
func (w *window) extend() bool {
	if w.err != nil || w.unread == 0 && len(w.data) == len(w.buffer) {
		return false
	}
	if !w.binary {
		w.passedLines += countLines(w.data[:w.item])
	}
	had := len(w.data) - w.item
	w.buffer = w.buffer[:copy(w.buffer, w.buffer[w.item:])]
	w.passed, w.at, w.item = w.passed+w.item, w.at-w.item, 0
	for {
		if err := w.fill(); err != nil {
			w.stop(fmt.Errorf("%s: %w", w.name, err))
			return false
		}
		if w.data = w.buffer; !w.binary && w.unread > 0 {
			// The last byte is left out, since it may be the first half of a CRLF.
			end := bytes.LastIndexAny(w.buffer[:len(w.buffer)-1], "\r\n") + 1
			if end > 0 && w.buffer[end] == '\n' {
				end++
			}
			w.data = w.buffer[:end]
		}
		if len(w.data) > had {
			return true
		}
	}
}

// fill reads into the buffer, which doubles if one item takes up half of it.
func (w *window) fill() error {
	held := len(w.buffer)
	room := int(min(w.unread, int64(max(windowSize-held, held))))
	if held+room > cap(w.buffer) {
		w.buffer = append(make([]byte, 0, held+room), w.buffer...)
	}
	if err := w.ctx.Err(); err != nil {
		return err
	}
	w.buffer, w.unread = w.buffer[:held+room], w.unread-int64(room)
	_, err := io.ReadFull(w.source, w.buffer[held:])
	return err
}

func countLines(text []byte) int {
	lines := bytes.Count(text, []byte("\n"))
	if bytes.IndexByte(text, '\r') >= 0 {
		lines += bytes.Count(text, []byte("\r")) - bytes.Count(text, []byte("\r\n"))
	}
	return lines
}

func (w *window) stop(err error) {
	w.err, w.data, w.buffer, w.at, w.item, w.unread = err, nil, nil, 0, 0, 0
}

// fail records an error at the present item.
func (w *window) fail(format string, args ...any) {
	if w.err != nil {
		return
	}
	place := fmt.Sprintf(" byte %d", w.passed+w.item)
	if !w.binary {
		place = strconv.Itoa(1 + w.passedLines + countLines(w.data[:w.item]))
	}
	w.stop(fmt.Errorf("%s:%s: %w", w.name, place, fmt.Errorf(format, args...)))
}

func (w *window) expected(what string, found []byte) {
	switch {
	case len(found) > 0:
		w.fail("expected %s, but found %.40q", what, found)
	case w.remaining() == 0:
		w.cutShort(what)
	default:
		w.fail("expected %s, but the line ends", what)
	}
}

func (w *window) cutShort(what string) {
	w.fail("expected %s, but the file ends: it may have been cut short", what)
}

// peek returns the next n bytes, or as many as the file has.
func (w *window) peek(n int) []byte {
	for more := true; more && n > len(w.data)-w.at; {
		more = w.extend()
	}
	return w.data[w.at:][:min(n, len(w.data)-w.at)]
}

// take returns the next n bytes, which the next read may overwrite.
func (w *window) take(n int, what string) []byte {
	if n > len(w.data)-w.at && len(w.peek(n)) < n {
		w.cutShort(what)
		return make([]byte, 8)
	}
	w.at += n
	return w.data[w.at-n : w.at]
}
