package main

func Example() {
	main()
	// Output:
	// fee 0.1%: weights [0.000 0.278 0.212 0.295 0.215], turnover 0.600, return 8.11%, volatility 13.12%
	// fee 0.5%: weights [0.095 0.250 0.200 0.252 0.203], turnover 0.410, return 7.64%, volatility 12.01%
	// fee 1.5%: weights [0.242 0.250 0.200 0.150 0.158], turnover 0.116, return 6.62%, volatility 9.74%
	// fee 4.0%: weights [0.300 0.250 0.200 0.150 0.100], turnover 0.000, return 6.10%, volatility 8.65%
}
