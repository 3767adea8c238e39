package main

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/arcsearch/branch"
	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/options"
)

// This file has the two searches that make many solves: branch and bound, and multistart.

func (j *job) branches() bool {
	return j.options.Search.Integers == options.Branch && j.file != nil && j.file.Integers() > 0
}

// checkSearch refuses what serves only a single solve.
func (j *job) checkSearch() error {
	search := "multistart"
	switch several := j.options.Search.Starts > 1; {
	case j.branches() && several:
		return errors.New("integers=branch and multistart cannot be used together")
	case j.branches():
		search = "integers=branch"
	case !several:
		return nil
	}
	if j.plotPath != "" || j.options.Sensitivity.Run {
		return fmt.Errorf("--plot and run_sens describe one solve, and %s makes many", search)
	}
	return nil
}

// branch sets the result by branch and bound.
func (j *job) branch() (err error) {
	settings := j.options.Search.BranchSettings()
	settings.Integers, settings.Relaxation, settings.Threads = j.file.IntegerVariables(), j.settings, j.settings.Threads
	// The tree may take a share of the memory, and leave the rest to the solvers and the collector.
	const treeShare, mostTree = 4, 256 << 20
	settings.TreeMemory = min(mostTree, j.limits.budget.Bytes/treeShare)
	if j.log.wants(levelLog) {
		settings.Log = j.log.at(levelLog)
	}
	if j.options.WarmStart {
		j.note("integers=branch starts its first relaxation cold")
	}
	j.printHeading()
	j.testDerivatives()
	if j.tree, err = await(j.limits.fitting, func() (*branch.Result, error) { return branch.Solve(j.limits.solving, j.problem, &settings) }); err != nil {
		return during(j.limits.fitting, "solving", err)
	}
	t, nan := j.tree, math.NaN()
	j.result = &arcsearch.Result{Reason: t.Reason, Solution: t.Solution, Residuals: t.Residuals, Stats: t.Stats, Status: map[branch.Status]arcsearch.Status{
		branch.Optimal: arcsearch.Optimal, branch.Infeasible: arcsearch.Infeasible, branch.Unbounded: arcsearch.Unbounded, branch.Failed: arcsearch.Failed,
		branch.NodeLimit: arcsearch.IterationLimit, branch.TimeLimit: arcsearch.TimeLimit, branch.Stopped: arcsearch.Stopped,
	}[t.Status]}
	if j.result.Time.Total = t.Elapsed; !t.Found {
		j.result.Residuals = arcsearch.Residuals{Violation: nan, DualResidual: nan, Complementarity: nan}
	}
	if t.Status == branch.NodeLimit {
		j.result.Reason = "max_nodes nodes have been explored"
	}
	return nil
}

// solveWith returns the solver's result: that of one solve, or the best of a multistart.
func (j *job) solveWith(solver *arcsearch.Solver) (*arcsearch.Result, error) {
	if j.options.Search.Starts <= 1 {
		return solver.Solve(j.limits.solving)
	}
	began := time.Now()
	all, err := solver.Multistart(j.limits.solving, j.options.Search.MultistartSettings())
	if err != nil {
		return nil, err
	}
	best := all.FirstUnsolved
	if len(all.Solutions) > 0 {
		best = &all.Solutions[0].Result
	}
	result := *best
	result.Stats, j.starts = all.Stats, all
	result.Time.Total = time.Since(began)
	return &result, nil
}

// searchCounts returns what a search adds to the counts of a verdict.
func (j *job) searchCounts() string {
	switch {
	case j.tree != nil:
		return fmt.Sprintf(", %d nodes, bound %.10g (a proof only if the model is convex)", j.tree.Nodes, j.tree.Bound)
	case j.starts != nil:
		return fmt.Sprintf(", %d local solutions from %d starts", len(j.starts.Solutions), j.starts.Starts)
	}
	return ""
}

func (j *job) printSearch(line func(label, format string, args ...any)) {
	if t := j.tree; t != nil {
		if !t.Found {
			line("Integer point", "none found")
		}
		line("Bound", "%.12g, a proof only if the model is convex", t.Bound)
		line("Gap", "%.2e", t.Gap)
		line("Nodes", "explored %d, open %d, unresolved %d; %d relaxations", t.Nodes, t.Open, t.Unresolved, t.Relaxations)
	}
	if s := j.starts; s != nil {
		line("Starts", "%d of %d made, %d unsolved; %d distinct local solutions", s.Starts, j.options.Search.Starts, s.Unsolved, len(s.Solutions))
		for k, solution := range s.Solutions[:min(len(s.Solutions), mostListed)] {
			line(fmt.Sprint("Local solution ", k+1), "objective %.12g, from %d of the starts", solution.Objective, solution.Hits)
		}
	}
}

// advice returns a hint for the verdict, if there is one.
func (j *job) advice() string {
	switch {
	case j.tree == nil:
	case j.tree.Status == branch.Infeasible:
		return "The verdict is a proof only if the model is convex. With integers=relax you can see whether the relaxation is feasible."
	case j.tree.Status == branch.NodeLimit:
		return "Try a larger max_nodes or mip_gap."
	case j.tree.Status == branch.TimeLimit:
		return "Try a larger max_wall_time, max_cpu_time or mip_gap."
	}
	return advice(j.result.Status)
}

type branchJSON struct {
	Status      string  `json:"status"`
	Found       bool    `json:"found"`
	Bound       float64 `json:"bound"`
	Gap         float64 `json:"gap"`
	Nodes       int     `json:"nodes"`
	Open        int     `json:"open"`
	Unresolved  int     `json:"unresolved"`
	Relaxations int     `json:"relaxations"`
}

type multistartJSON struct {
	Starts    int                 `json:"starts"`
	Unsolved  int                 `json:"unsolved"`
	Solutions []localSolutionJSON `json:"solutions"`
}

type localSolutionJSON struct {
	Status    string    `json:"status"`
	Objective float64   `json:"objective"`
	Hits      int       `json:"hits"`
	X         []float64 `json:"x"`
}

func (j *job) branchJSON() *branchJSON {
	t := j.tree
	if t == nil {
		return nil
	}
	return &branchJSON{t.Status.String(), t.Found, t.Bound, t.Gap, t.Nodes, t.Open, t.Unresolved, t.Relaxations}
}

func (j *job) multistartJSON() *multistartJSON {
	if j.starts == nil {
		return nil
	}
	out := &multistartJSON{Starts: j.starts.Starts, Unsolved: j.starts.Unsolved}
	for _, s := range j.starts.Solutions {
		out.Solutions = append(out.Solutions, localSolutionJSON{s.Status.String(), s.Objective, s.Hits, s.X})
	}
	return out
}
