package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/arcsearch/branch"
	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/options"
	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/sipopt"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/nl"
)

// The bits of AMPL's wantsol.
const (
	wantFile = 1 << iota
	wantVariables
	wantRows
	wantNoVerdict
)

// A job is one solve, from its arguments to its files.
type job struct {
	process
	path               string
	ampl, json         bool
	savePath, plotPath string
	solPath            string
	exportPath         string
	libraries          string
	options            *options.Options
	limits             limits

	problem model.Problem
	// file is the problem, if it came from an .nl file.
	file     *nl.Problem
	settings arcsearch.Settings
	// notes holds warnings, of which the first notesShown have been printed.
	notes      []string
	notesShown int
	log        transcript
	history    []arcsearch.Iteration
	result     *arcsearch.Result
	// tree or starts is set if the result is the best of a search.
	tree   *branch.Result
	starts *arcsearch.MultistartResult
	// request is nil unless sensitivities are asked for.
	request       *sipopt.Request
	sensitivities sipopt.Answers
}

func (p process) solve(ctx context.Context, args []string) (int, error) {
	j := job{process: p}
	var help, showVersion, sol, show bool
	files, words, err := flags{
		"AMPL": &j.ampl, "json": &j.json, "s": &sol, "print": &show, "save": &j.savePath, "plot": &j.plotPath, "export": &j.exportPath,
		"h": &help, "help": &help, "?": &help, "v": &showVersion, "version": &showVersion,
		"o": &j.solPath, "i": &j.libraries, "e": new(bool), // -e asks not to echo options, which we never do
	}.parse(args)
	switch {
	case err != nil:
		return 0, err
	case help:
		p.help()
		return exitSolved, nil
	case showVersion:
		p.printVersion()
		return exitSolved, nil
	}
	if j.path, err = oneFile(files); err != nil {
		return 0, err
	}
	if j.options, err = p.loadOptions(words); err != nil {
		return 0, err
	}
	if sol || j.ampl || j.solPath != "" {
		j.options.WantSol |= wantFile
	}
	if show {
		j.options.WantSol |= wantVariables | wantRows
	}
	var release func()
	j.limits, release = newLimits(ctx, j.options)
	defer release()
	reading, loader := p.readSettings(j.options, j.libraries)
	defer loader.Close()
	reading.MemoryBudget = j.limits.budget.Bytes
	j.settings, j.notes = j.options.Settings(), j.options.Notes()
	if j.exportPath != "" {
		return exitSolved, j.export(reading)
	}
	j.openLog()
	err = inTurn(j.locate, func() error { return j.read(reading, loader) }, j.configure, j.checkSearch, j.checkOutputs, j.run)
	if outOfTime(err) {
		j.giveUp(err)
		err = j.checkOutputs()
	}
	if err == nil {
		err = j.deliver()
	}
	if err != nil {
		return 0, err
	}
	return j.exitCode(ctx), nil
}

func inTurn(stages ...func() error) error {
	for _, stage := range stages {
		if err := stage(); err != nil {
			return err
		}
	}
	return nil
}

func (j *job) note(format string, args ...any) {
	j.notes = append(j.notes, fmt.Sprintf(format, args...))
}

// deliver reports the result everywhere that was asked, even if one place fails.
func (j *job) deliver() error {
	j.printNotes()
	j.printSummary()
	var err error
	if j.json {
		err = j.printJSON()
	} else {
		j.printSolution()
	}
	return errors.Join(err, j.writeFiles())
}

func (j *job) exitCode(ctx context.Context) int {
	switch {
	case j.ampl || j.result.Status.Solved():
		return exitSolved
	case ctx.Err() != nil:
		return exitInterrupted
	}
	return exitUnsolved
}
