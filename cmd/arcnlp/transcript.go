package main

import (
	"bytes"
	"io"
)

// The least print level at which each part is shown.
const (
	levelVerdict = 0
	levelSummary = 1
	levelLog     = 5
	levelNothing = -1
)

// A transcript is what goes to the terminal and to output_file, each at its own level.
type transcript struct {
	terminal                 io.Writer
	file                     bytes.Buffer
	terminalLevel, fileLevel int
}

func (j *job) openLog() {
	o, t := j.options, &j.log
	t.terminal, t.terminalLevel, t.fileLevel = j.stdout, o.PrintLevel, o.FilePrintLevel
	if j.json || o.Silent {
		t.terminalLevel = levelNothing
	}
	if o.OutputFile == "" {
		t.fileLevel = levelNothing
	}
}

func (t *transcript) wants(level int) bool { return max(t.terminalLevel, t.fileLevel) >= level }

// at returns a stream to the places that show a level.
func (t *transcript) at(level int) *stream {
	return t.where(func(own int) bool { return own >= level })
}

func (t *transcript) where(shows func(level int) bool) *stream {
	var places []io.Writer
	if shows(t.terminalLevel) {
		places = append(places, t.terminal)
	}
	if shows(t.fileLevel) {
		places = append(places, &t.file)
	}
	return &stream{w: io.MultiWriter(places...)}
}

// thinned passes on one write in every so many. The solver writes once an iteration.
type thinned struct {
	to          io.Writer
	every, seen int
}

func (t *thinned) Write(p []byte) (int, error) {
	if t.seen++; (t.seen-1)%t.every != 0 {
		return len(p), nil
	}
	return t.to.Write(p)
}
