package main

func Example() {
	main()
	// Output:
	// least squares
	//   absorption  2.33 ± 0.89
	//   elimination 0.183 ± 0.039
	//   correlation -0.64
	// Cauchy loss
	//   absorption  1.50 ± 0.05
	//   elimination 0.200 ± 0.005
	//   correlation -0.71
}
