package main

import (
	"errors"

	"github.com/arcnlp/arcnlp/model/nl"
	"github.com/arcnlp/arcnlp/model/opf"
)

// export writes the problem as an .nl file, in place of solving it.
func (j *job) export(settings *nl.Settings) error {
	if j.json || j.savePath != "" || j.plotPath != "" || j.options.WantSol != 0 {
		return errors.New("--export does not solve, so there is no result to print or save")
	}
	if err := j.locate(); err != nil {
		return err
	}
	if _, kind := splitName(j.path); kind != ".m" {
		return nl.Export(j.limits.solving, j.path, j.exportPath, settings)
	}
	problem, err := opf.ReadFile(j.path)
	if err != nil {
		return err
	}
	return problem.Export(j.exportPath)
}
