package main

import (
	"context"
	"path/filepath"
	"strings"
	"time"

	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/nl"
	"github.com/arcnlp/arcnlp/model/opf"
)

// cutEnding removes an ending in any letter case.
func cutEnding(path, ending string) (string, bool) {
	if at := len(path) - len(ending); at >= 0 && strings.EqualFold(path[at:], ending) {
		return path[:at], true
	}
	return path, false
}

// splitName returns a path without its .nl or .m, and any .gz, and which of the two it had.
func splitName(path string) (stub, kind string) {
	plain, _ := cutEnding(path, ".gz")
	for _, kind := range [...]string{".nl", ".m"} {
		if stub, found := cutEnding(plain, kind); found {
			return stub, kind
		}
	}
	return path, ""
}

func problemName(path string) string {
	stub, _ := splitName(path)
	return filepath.Base(stub)
}

// readProblem reads a MATPOWER case if the name says so, and otherwise an .nl file.
func readProblem(path string) (model.Problem, error) {
	if _, kind := splitName(path); kind == ".m" {
		return opf.ReadFile(path)
	}
	return nl.ReadFile(path)
}

// readUntil is readProblem, but gives up if a long read is interrupted. A short one
// finishes, so that there is a starting point to report.
func readUntil(ctx context.Context, path string) (model.Problem, error) {
	const grace = time.Second
	var problem model.Problem
	done := make(chan error, 1)
	go func() {
		var err error
		problem, err = readProblem(path)
		done <- err
	}()
	var late <-chan time.Time
	for ended := ctx.Done(); ; {
		select {
		case err := <-done:
			return problem, err
		case <-ended:
			ended, late = nil, time.After(grace)
		case <-late:
			return nil, ctx.Err()
		}
	}
}

// reversed is a problem with the opposite sense.
type reversed struct{ model.Problem }

func (r reversed) Layout() model.Layout {
	layout := r.Problem.Layout()
	layout.Maximize = !layout.Maximize
	return layout
}

func (r reversed) VariableName(j int) string { return model.VariableName(r.Problem, j) }
func (r reversed) RowName(i int) string      { return model.RowName(r.Problem, i) }
