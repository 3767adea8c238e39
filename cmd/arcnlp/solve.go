package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/cputime"
	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/options"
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
	options            *options.Options

	problem model.Problem
	// file is the problem, if it came from an .nl file.
	file     *nl.Problem
	settings arcsearch.Settings
	notes    []string
	log      transcript
	history  []arcsearch.Iteration
	result   *arcsearch.Result
	// outOfCPU says that max_cpu_time stopped the solve.
	outOfCPU bool
}

func (p process) solve(ctx context.Context, args []string) (int, error) {
	j := job{process: p}
	var help, short, long, sol, show bool
	files, words, err := flags{
		"AMPL": &j.ampl, "json": &j.json, "s": &sol, "print": &show, "save": &j.savePath, "plot": &j.plotPath,
		"h": &help, "help": &help, "?": &help, "v": &short, "version": &long,
	}.parse(args)
	switch {
	case err != nil:
		return 0, err
	case help:
		return p.help()
	case short || long:
		return p.printVersion(long)
	}
	if j.path, err = oneFile(files); err != nil {
		return 0, err
	}
	if j.options, err = p.loadOptions(words); err != nil {
		return 0, err
	}
	if sol || j.ampl {
		j.options.WantSol |= wantFile
	}
	if show {
		j.options.WantSol |= wantVariables | wantRows
	}
	for _, stage := range []func() error{j.locate, func() error { return j.read(ctx) }, j.checkOutputs, func() error { return j.run(ctx) }, j.deliver} {
		if err := stage(); err != nil {
			return 0, err
		}
	}
	return j.exitCode(ctx), nil
}

// locate completes a stub, and names the .sol file.
func (j *job) locate() error {
	stub, kind := splitName(j.path)
	if kind != ".nl" && exists(j.path+".nl") && (j.ampl || !exists(j.path)) || kind == "" && j.ampl && !exists(j.path) {
		stub, kind, j.path = j.path, ".nl", j.path+".nl"
	}
	if j.options.WantSol&wantFile != 0 {
		if j.solPath = stub + ".sol"; kind == ".m" {
			return errors.New("a .sol file can only answer an .nl file: use --save or --json for a MATPOWER case")
		}
	}
	return nil
}

func (j *job) read(ctx context.Context) (err error) {
	if j.problem, err = readUntil(ctx, j.path); err != nil {
		return err
	}
	j.file, _ = j.problem.(*nl.Problem)
	o := j.options
	j.settings, j.notes = o.Settings(), o.Notes()
	factor := o.ObjectiveFactor
	if o.Scaling == options.UserScaling {
		if j.settings.Scaling = (&arcsearch.Scaling{}); j.file != nil {
			var objective float64
			objective, j.settings.Scaling.Variables, j.settings.Scaling.Rows = j.file.Scaling()
			factor *= objective
		}
	}
	if j.settings.ObjectiveScale = math.Abs(factor); factor < 0 {
		j.problem = reversed{j.problem}
	}
	if j.file != nil && j.file.Integers() > 0 {
		j.notes = append(j.notes, fmt.Sprintf("warning: %d integer variables are treated as continuous", j.file.Integers()))
	}
	if j.file == nil && o.WarmStart {
		j.notes = append(j.notes, "warm_start_init_point applies only to .nl files")
	}
	return nil
}

func (j *job) run(ctx context.Context) error {
	j.openLog()
	if j.log.wants(levelLog) {
		j.settings.Log = &thinned{to: j.log.at(levelLog), every: j.options.PrintEvery}
	}
	if limit := j.options.CPUSeconds; limit > 0 || j.plotPath != "" {
		began := cputime.Used()
		j.settings.Callback = func(it arcsearch.Iteration) bool {
			it.X = nil
			j.history = append(j.history, it)
			j.outOfCPU = limit > 0 && (cputime.Used()-began).Seconds() > limit
			return !j.outOfCPU
		}
	}
	solver, err := arcsearch.NewSolver(j.problem, &j.settings)
	if err == nil && j.options.WarmStart && j.file != nil {
		err = solver.WarmStart(j.file.WarmStart())
	}
	if err == nil {
		j.printHeading()
		j.result, err = solver.Solve(ctx)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", j.path, err)
	}
	if j.outOfCPU && j.result.Status == arcsearch.Stopped {
		j.result.Status, j.result.Reason = arcsearch.TimeLimit, "max_cpu_time has passed"
	}
	return nil
}

// deliver reports the result everywhere that was asked, even if one place fails.
func (j *job) deliver() error {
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
