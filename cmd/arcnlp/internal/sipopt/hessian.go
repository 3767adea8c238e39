package sipopt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model/nl"
)

// numberedVariables returns those with the suffix red_hessian, in the order of its values.
func numberedVariables(file *nl.Problem) ([]int, error) {
	numbers := file.Suffix(nl.OfVariables, "red_hessian")
	variables := marked(numbers)
	if len(variables) == 0 {
		return nil, errors.New("compute_red_hessian: no variable has the suffix red_hessian")
	}
	slices.SortStableFunc(variables, func(a, b int) int { return cmp.Compare(numbers[a], numbers[b]) })
	return variables, nil
}

// reducedHessian returns sIPOPT's lines, which call the matrix by its inverse's name.
func (r *Request) reducedHessian(ctx context.Context, solver *arcsearch.Solver) (lines []string, err error) {
	covariance, err := solver.Covariance(ctx, r.free...)
	if err != nil {
		return nil, err
	}
	inverse, n := covariance.InverseHessian, len(r.free)
	if inverse == nil {
		return nil, errors.New("the reduced Hessian has no inverse")
	}
	lines = []string{"", fmt.Sprintf(`DenseSymMatrix "RedHessian unscaled" of dimension %d (only lower triangular part printed):`, n)}
	for j := range n {
		for i := j; i < n; i++ {
			lines = append(lines, fmt.Sprintf("RedHessian unscaled[%5d,%5d]=%23.16e", i, j, inverse.At(i, j)))
		}
	}
	if !r.options.Eigenvalues {
		return lines, nil
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(inverse, true) {
		return lines, errors.New("its eigenvalues were not found")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for j, value := range eigen.Values(nil) {
		lines = append(lines, fmt.Sprintf("Eigenvalues of reduced hessian matrix[%5d]=%23.16e", j+1, value))
	}
	for k := range n * n {
		lines = append(lines, fmt.Sprintf("Eigenvectors of reduced hessian matrix[%5d,%5d]=%23.16e", k%n, k/n, vectors.At(k%n, k/n)))
	}
	return lines, nil
}
