package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/options"
	"github.com/arcnlp/arcnlp/internal/lift"
	"github.com/arcnlp/arcnlp/ldl"
	"github.com/arcnlp/arcnlp/model"
)

func (j *job) run() error {
	if j.log.wants(levelLog) {
		j.settings.Log = &thinned{to: j.log.at(levelLog), every: j.options.PrintEvery}
	}
	if j.plotPath != "" {
		j.settings.Callback = func(it arcsearch.Iteration) bool {
			if it.X = nil; j.result == nil {
				j.history = append(j.history, it)
			}
			return true
		}
	}
	solve := j.minimize
	if j.branches() {
		solve = j.branch
	}
	err := solve()
	if errors.Is(err, ldl.ErrMemoryLimit) && j.settings.MemoryLimit == j.limits.budget.Bytes {
		err = fmt.Errorf("%w, which is %v", err, j.limits.budget)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", j.path, err)
	}
	if cause := context.Cause(j.limits.solving); outOfTime(cause) && (j.result.Status == arcsearch.Stopped || j.result.Status == arcsearch.TimeLimit) {
		j.result.Status, j.result.Reason = arcsearch.TimeLimit, cause.Error()
	}
	if j.result.Hessian == arcsearch.LimitedMemory && j.settings.Hessian != arcsearch.LimitedMemory {
		j.note("the Hessian is too large to hold, so a limited-memory one took its place")
	}
	if j.options.Fixed == options.FixedWithoutDuals {
		j.dropFixedMultipliers()
	}
	return nil
}

// minimize sets the result by one run of the solver.
func (j *job) minimize() error {
	problem, settings := j.problem, j.settings
	solver, err := await(j.limits.preparing, func() (*arcsearch.Solver, error) { return arcsearch.NewSolver(problem, &settings) })
	if err == nil && j.options.WarmStart && j.file != nil {
		err = solver.WarmStart(j.file.WarmStart())
	}
	if err != nil {
		return during(j.limits.preparing, "setting up the solver", err)
	}
	j.printHeading()
	j.testDerivatives()
	if j.result, err = await(j.limits.fitting, func() (*arcsearch.Result, error) { return j.solveWith(solver) }); err != nil {
		return during(j.limits.fitting, "solving", err)
	}
	if err := context.Cause(j.limits.fitting); err != nil {
		return during(j.limits.fitting, "solving", err)
	}
	if j.request != nil && j.result.Status.Solved() {
		if log, ok := j.settings.Log.(*thinned); ok { // which is of the first solve alone
			log.to = io.Discard
		}
		j.sensitivities = j.request.Answer(j.limits.solving, solver, j.result.Solution)
		j.notes = append(j.notes, j.sensitivities.Notes...)
	}
	return nil
}

// during names the phase in an error that a limit has caused.
func during(ctx context.Context, phase string, err error) error {
	if ctx.Err() == nil {
		return err
	}
	return fmt.Errorf("while %s: %w", phase, err)
}

// giveUp makes the result of a job whose time ran out before it had a point.
func (j *job) giveUp(cause error) {
	nan := math.NaN()
	j.result = &arcsearch.Result{
		Status: arcsearch.TimeLimit, Reason: strings.TrimPrefix(cause.Error(), j.path+": "),
		Solution: model.Solution{Objective: nan}, Residuals: arcsearch.Residuals{Violation: nan, DualResidual: nan, Complementarity: nan},
	}
	j.problem, j.file, j.savePath, j.plotPath = model.Funcs{}, nil, "", ""
}

func (j *job) dropFixedMultipliers() {
	layout := lift.Outline(j.problem)
	for k := range j.result.X {
		if lower, upper := layout.Bounds(k); lower == upper {
			j.result.LowerMultipliers[k], j.result.UpperMultipliers[k] = 0, 0
		}
	}
}
