// Package opf states the AC optimal power flow of a MATPOWER case (Zimmerman,
// Murillo-Sánchez and Thomas, 2011), as PGLib-OPF defines it (Babaeinejadsarookolaee
// and others, 2019).
//
// It reads version 2 case files, with taps, phase shifts, shunts, thermal and angle
// limits, equipment out of service, and polynomial or convex piecewise linear costs
// of real and reactive power. DC lines, dispatchable loads and capability curves follow
// MATPOWER. It evaluates the statements with which cases convert their units:
// assignments, arithmetic, elementary functions, and if on a constant. Anything else
// that would change the answer, such as user constraints, is refused with its line.
package opf
