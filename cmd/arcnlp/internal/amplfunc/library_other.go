//go:build !cgo || !unix

package amplfunc

import (
	"errors"

	"github.com/arcnlp/arcnlp/model/nl"
)

var errUnsupported = errors.New("this build cannot load C libraries: on Linux or macOS, install a C compiler and build arcnlp again with CGO_ENABLED=1")

type library struct {
	path      string
	functions map[string]signature
}

func openLibrary(string) (*library, error) { return nil, errUnsupported }

func (*library) bind(signature, nl.Call) func(arguments, gradient, hessian []float64) (float64, error) {
	return nil
}

func (*library) close() {}
