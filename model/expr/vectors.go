package expr

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/arcnlp/arcnlp/internal/triplet"
)

// Sum returns the sum of terms of one type. [Expr.Add] takes a mixture.
func Sum[T Term](terms ...T) (sum Expr) {
	for _, t := range terms {
		sum = sum.Add(t)
	}
	return sum
}

// Product returns the product of factors of one type. [Expr.Mul] takes a mixture.
func Product[T Term](factors ...T) Expr {
	product := Expr{constant: 1}
	for _, t := range factors {
		product = product.Mul(t)
	}
	return product
}

// Dot returns Σ a[i]·b[i].
func Dot[A, B Term](a []A, b []B) (sum Expr) {
	if len(a) != len(b) {
		return mistake(fmt.Errorf("a dot product has %d terms on one side and %d on the other", len(a), len(b)))
	}
	for i := range a {
		sum = sum.Add(Of(a[i]).Mul(b[i]))
	}
	return sum
}

// Linear returns Σ coefficients[i]·x[i].
func Linear[T Term](coefficients []float64, x []T) (sum Expr) {
	if len(coefficients) != len(x) {
		return mistake(fmt.Errorf("a linear sum has %d coefficients for %d terms", len(coefficients), len(x)))
	}
	for i, c := range coefficients {
		sum = sum.Add(Of(x[i]).Scale(c))
	}
	return sum
}

// MulVec returns the entries of A·x. A may be a sparse matrix of
// github.com/james-bowman/sparse or any other gonum matrix.
func MulVec[T Term](a mat.Matrix, x []T) []Expr {
	entries, err := triplet.From(a)
	if err == nil && entries.Cols != len(x) {
		err = fmt.Errorf("a matrix of %d columns multiplies %d terms", entries.Cols, len(x))
	}
	if err != nil {
		return slices.Repeat([]Expr{mistake(err)}, max(1, entries.Rows))
	}
	rows := make([]Expr, entries.Rows)
	for k, i := range entries.Row {
		rows[i] = rows[i].Add(Of(x[entries.Col[k]]).Scale(entries.Value[k]))
	}
	return rows
}

// Quadratic returns xᵀ·Q·x. Every entry that Q stores counts, so a symmetric Q
// needs both its triangles.
func Quadratic[T Term](q mat.Matrix, x []T) (sum Expr) {
	entries, err := triplet.From(q)
	if err == nil && (entries.Rows != len(x) || entries.Cols != len(x)) {
		err = fmt.Errorf("a quadratic form has a %d×%d matrix for %d terms", entries.Rows, entries.Cols, len(x))
	}
	if err != nil {
		return mistake(err)
	}
	for k, i := range entries.Row {
		sum = sum.Add(Of(x[i]).Mul(x[entries.Col[k]]).Scale(entries.Value[k]))
	}
	return sum
}
