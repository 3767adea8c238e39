package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/amplfunc"
	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/memory"
	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/options"
	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/sipopt"
	"github.com/arcnlp/arcnlp/internal/lift"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/nl"
)

// locate completes a stub, and names the .sol file.
func (j *job) locate() error {
	stub, kind := splitName(j.path)
	if kind != ".nl" && exists(j.path+".nl") && (j.ampl || !exists(j.path)) || kind == "" && j.ampl && !exists(j.path) {
		stub, kind, j.path = j.path, ".nl", j.path+".nl"
	}
	if j.options.WantSol&wantFile != 0 {
		if j.solPath = cmp.Or(j.solPath, stub+".sol"); kind == ".m" {
			return errors.New("a .sol file can only answer an .nl file: use --save or --json for a MATPOWER case")
		}
	}
	return nil
}

func (j *job) read(settings *nl.Settings, loader *amplfunc.Loader) (err error) {
	ctx, path := j.limits.preparing, j.path
	if j.problem, err = await(ctx, func() (model.Problem, error) { return readProblem(ctx, path, settings) }); err != nil {
		if ctx.Err() != nil {
			return fmt.Errorf("%s: %w", path, during(ctx, "reading and compiling", err))
		}
		return err
	}
	memory.EndPhase()
	j.file, _ = j.problem.(*nl.Problem)
	j.notes = append(j.notes, loader.Failures()...)
	if j.file != nil && j.file.Objectives() > 1 && j.options.Objective > 0 {
		j.note("solving objective %s of %d; objno chooses another", strings.TrimSuffix(fmt.Sprintf("%d (%s)", j.options.Objective, j.file.ObjectiveName()), " ()"), j.file.Objectives())
	}
	return nil
}

// configure adds to the settings what depends on the problem.
func (j *job) configure() (err error) {
	o := j.options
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
	if j.file != nil && j.file.Integers() > 0 && !j.branches() {
		j.notes = append(j.notes, fmt.Sprintf("warning: %d integer variables are treated as continuous; integers=branch makes them whole", j.file.Integers()))
	}
	if j.file == nil && (o.WarmStart || o.Sensitivity.Run || o.Has("objno")) {
		j.note("warm_start_init_point, run_sens and objno apply only to .nl files")
	}
	if budget := j.limits.budget.Bytes; budget < cmp.Or(j.settings.MemoryLimit, options.DefaultMemoryLimit) {
		j.settings.MemoryLimit = budget
	}
	if j.file != nil && (o.Sensitivity.Run || o.Sensitivity.ReducedHessian) {
		j.request, err = sipopt.NewRequest(j.file, lift.Outline(j.problem).Maximize, o.Sensitivity)
	}
	return err
}
