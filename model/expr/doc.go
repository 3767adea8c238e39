// Package expr states nonlinear programs as expressions, and gives them exact
// sparse derivatives to third order. Expressions may hold the user's own Go code (a
// [Function], whose missing derivatives come from differences), lookup tables ([Spline],
// [Grid]) and branches ([If]).
//
// Make a [Model], add variables, combine them with the methods of [Expr] and the
// functions here, add rows and an objective, and call [Model.Compile]. Building
// never fails: a mistake is reported once, by Compile, with the row that has it.
//
// An expression may be used any number of times, and is computed once. Every
// operation takes constant time, so a long sum may be built one term at a time.
// A Model serves one goroutine; the compiled [Problem] may be shared.
package expr
