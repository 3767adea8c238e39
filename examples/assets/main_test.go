package main

func Example() {
	main()
	// Output:
	// optimal: volatility 16.35%, and none below 16.35%
	// weight[0] = 0.171
	// weight[4] = 0.255
	// weight[13] = 0.305
	// weight[17] = 0.269
}
