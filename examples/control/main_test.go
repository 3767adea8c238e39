package main

func Example() {
	main()
	// Output:
	// speed: speed[0] - (0.1*(torque[0] - sin(angleNow)) + speedNow) = 0
	//  2.0 s:  87 degrees
	//  4.0 s: 176 degrees
	//  6.0 s: 180 degrees
	//  8.0 s: 165 degrees
	// 10.0 s: 177 degrees
	// 12.0 s: 180 degrees
}
