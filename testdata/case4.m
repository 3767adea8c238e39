function mpc = case4
% A small case made for arcnlp's tests. It has a transformer with a tap and a phase
% shift, shunts, a binding thermal limit, both kinds of cost, and equipment out of service.
mpc.version = '2';
mpc.baseMVA = 100;

%	bus	type	Pd	Qd	Gs	Bs	area	Vm	Va	kV	zone	Vmax	Vmin
mpc.bus = [
	10	3	0	0	0	0	1	1	0	230	1	1.05	0.95;
	20	2	40	10	2	0	1	1	0	230	1	1.05	0.95;
	7	1	150	40	0	15	1	1	0	230	1	1.05	0.95;
	99	4	30	5	0	0	1	1	0	230	1	1.05	0.95;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	10	0	0	Inf	-Inf	1	100	1	300	0;
	20	0	0	80	-80	1	100	1	200	10;
	7	0	0	50	-50	1	100	0	500	0;
];

%	from	to	r	x	b	rateA	rateB	rateC	ratio	shift	status	angmin	angmax
mpc.branch = [
	10	20	0.01	0.08	0.02	0	0	0	0	0	1	-360	360;
	10	7	0.02	0.10	0.03	90	0	0	0	0	1	-30	30;
	20	7	0.005	0.06	0	200	0	0	0.98	2	1	-30	30;
	10	7	0.001	0.01	0	0	0	0	0	0	0	0	0;
	7	99	0.01	0.05	0	0	0	0	0	0	1	0	0;
];

%	model	startup	shutdown	n	terms or points
mpc.gencost = [
	2	0	0	3	0.01	12	100	0	0	0;
	1	0	0	3	0	0	50	1000	200	5500;
	2	0	0	2	1	0	0	0	0	0;
];
