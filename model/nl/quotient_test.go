package nl_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestWholeQuotientsSurviveAWrittenReciprocal(t *testing.T) {
	const header = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 %d 0 0\nb\n3\n"
	for _, form := range []struct {
		defined  int
		segments string
	}{
		{0, "O0 0,o13,o2,nC,v0"}, {0, "O0 0,o14,o2,v0,nC"}, {0, "O0 0,o0,nK,o39,o1,o2,nC,v0,nK"},
		{1, "V1 1 0,0 C,n0,O0 0,o13,v1"}, {1, "V1 0 0,o2,nC,v0,O0 0,o13,v1"},
	} {
		for divisor := 3.0; divisor < 120; divisor++ {
			for _, quotient := range []float64{1, 3, 7, 15} {
				text := strings.NewReplacer("C", fmt.Sprint(1/divisor), "K", fmt.Sprint(quotient), ",", "\n").Replace(form.segments)
				got, err := parse(t, fmt.Sprintf(header, form.defined)+text+"\n").NewEvaluator().Values(nil, []float64{quotient * divisor})
				require.NoError(t, err)
				require.InDelta(t, quotient, got, 0, "%s, for the divisor %v", form.segments, divisor)
			}
		}
	}
}
