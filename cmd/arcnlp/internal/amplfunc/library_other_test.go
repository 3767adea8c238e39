//go:build !cgo || !unix

package amplfunc

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/model/nl"
)

func TestTheRefusalSaysHowToGetImportedFunctions(t *testing.T) {
	_, err := new(Loader).Import(nl.Call{Name: "steam"})
	require.ErrorContains(t, err, "CGO_ENABLED=1")
}
