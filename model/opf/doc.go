// Package opf states the AC optimal power flow of a MATPOWER case (Zimmerman,
// Murillo-Sánchez and Thomas, 2011), as PGLib-OPF defines it (Babaeinejadsarookolaee
// and others, 2019).
//
// It reads version 2 case files, with taps, phase shifts, shunts, thermal and angle
// limits, equipment out of service, and polynomial or convex piecewise linear costs
// of real and reactive power. What would change the answer and is not supported is
// refused with its line: DC lines, capability curves, user constraints, and
// statements that alter the tables.
package opf
