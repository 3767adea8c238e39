package opf

import (
	"strconv"
	"strings"
)

// A column is one of MATPOWER's named numbers.
type column struct {
	name   string
	number int
}

// columnsOf returns the results of idx_bus or one of its kin, in their order, or nil.
func columnsOf(function string) (columns []column) {
	// Each name is one more than the last, unless a number comes before it.
	names := map[string]string{
		"idx_bus": `PQ PV REF NONE 1 BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN`,
		"idx_brch": `F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS 14 PF QF PT QT MU_SF MU_ST
			12 ANGMIN ANGMAX 20 MU_ANGMIN MU_ANGMAX`,
		"idx_gen": `GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN 22 MU_PMAX MU_PMIN MU_QMAX MU_QMIN
			11 PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF`,
		"idx_cost":   `PW_LINEAR POLYNOMIAL 1 MODEL STARTUP SHUTDOWN NCOST COST`,
		"idx_dcline": `F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1`,
	}[function]
	next := 1
	for name := range strings.FieldsSeq(names) {
		if number, err := strconv.Atoi(name); err == nil {
			next = number
			continue
		}
		columns = append(columns, column{name, next})
		next++
	}
	return columns
}
