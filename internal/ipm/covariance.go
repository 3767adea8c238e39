package ipm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/arcnlp/arcnlp/internal/difference"
	"github.com/arcnlp/arcnlp/model"
)

// ErrUndetermined is wrapped by the error that names variables without a finite variance.
var ErrUndetermined = errors.New("the problem does not determine")

const (
	// Relative to its diagonal, JᵀW·J or an exact Hessian is known to roundedCurvature, and a
	// Hessian from differences to differencedCurvature.
	roundedCurvature, differencedCurvature = 1e-13, 1e-7
	// mostNamed bounds the names in an error.
	mostNamed = 20
)

// A Covariance is as in package arcsearch.
type Covariance struct {
	Matrix           *mat.SymDense
	StandardErrors   []float64
	InverseHessian   *mat.SymDense
	Variance         float64
	DegreesOfFreedom int
}

// EstimateCovariance works at a solution. It has factors of its own, and leaves
// the parts as they are.
//
// The residuals are those of the objective, or nil. They may know only the first variables.
func EstimateCovariance(ctx context.Context, c *Parts, residuals *difference.Residuals, variables []int) (_ *Covariance, err error) {
	p, out := c.Problem, &Covariance{Variance: math.NaN()}
	if _, err = p.FindHessian(c.Iterate.U, false); err != nil {
		return nil, err
	}
	var isFit bool
	if residuals != nil {
		if isFit, err = out.ofFit(ctx, c, &linearFit{problem: p, residuals: residuals}, variables); err != nil {
			return nil, err
		}
	}
	err = out.ofHessian(ctx, c, variables)
	switch {
	case (errors.Is(err, ErrUndetermined) || errors.Is(err, ErrDegenerate)) && out.DegreesOfFreedom > 0: // the fit's own answer stands
	case err != nil:
		return nil, err
	case !isFit:
		out.Matrix = mat.NewSymDense(len(variables), nil)
		out.Matrix.CopySym(out.InverseHessian)
	}
	for k := range variables {
		out.StandardErrors = append(out.StandardErrors, math.Sqrt(out.Matrix.At(k, k)))
	}
	return out, nil
}

// ofFit sets Matrix to s²·(JᵀW·J)⁻¹, unless the objective is no fit at this point.
func (out *Covariance) ofFit(ctx context.Context, c *Parts, h *linearFit, variables []int) (bool, error) {
	p, it := c.Problem, c.Iterate
	if usable, err := h.take(it); !usable {
		return false, err
	}
	squares, slopes, err := h.unbend()
	if err != nil {
		return false, err
	}
	normal := newNormalMatrix(&model.Pattern{}, h.residuals.Pattern(), h.residuals.Count(), p.N)
	entries := make([]float64, len(normal.pattern.Row))
	normal.addTo(entries, h.diagonal, h.jacobian, h.weights)
	reduced, err := newReducedMatrix(c, &normal.pattern, entries)
	if err != nil {
		return false, err
	}
	if err := reduced.factor(ctx, roundedCurvature); err != nil {
		return false, err
	}
	for _, w := range h.weights {
		if w > 0 {
			out.DegreesOfFreedom++
		}
	}
	if out.DegreesOfFreedom = max(0, out.DegreesOfFreedom-reduced.freedom); out.DegreesOfFreedom == 0 {
		// The residuals could all be 0, and so say nothing of the errors.
		out.Matrix = mat.NewSymDense(len(variables), nil)
		floats.AddConst(math.NaN(), out.Matrix.RawSymmetric().Data)
		return true, nil
	}
	scaledVariance := squares / float64(out.DegreesOfFreedom)
	if slopes != nil { // with the correction for small samples of Huber (1981)
		mean, variance := stat.PopMeanVariance(slopes, nil)
		correction := 1 + float64(reduced.freedom)/float64(len(slopes))*variance/(mean*mean)
		scaledVariance *= correction * correction / (mean * mean)
	}
	out.Variance = scaledVariance / (2 * math.Abs(p.Scales.Objective))
	out.Matrix, err = reduced.inverse(ctx, variables, scaledVariance)
	return true, err
}

// unbend takes a robust loss ρ(q) out of the weights, which leaves the user's own. With ψ the
// weighted residual times ρ′, it returns Σψ² and the slopes ψ′. Without such a loss, or with too few
// residuals inside its scale, it changes nothing, and returns the sum of squares and no slopes.
func (f *linearFit) unbend() (squares float64, slopes []float64, err error) {
	// The weights at residuals shrunk so far are the user's, and a stretch gives ψ′ by differences.
	const shrink, stretch, sameRatio, leastSlope = 1e-9, 1e-6, 1e-9, 0.1
	weigh := func(factor float64) []float64 {
		weights := make([]float64, len(f.values))
		err = errors.Join(err, f.residuals.Weigh(weights, floats.ScaleTo(make([]float64, len(weights)), factor, f.values)))
		floats.Scale(2*f.problem.Scales.Objective, weights)
		return weights
	}
	own, stretched := weigh(shrink), weigh(1+stretch)
	least, most := math.Inf(1), 0.0
	for i, w := range own {
		if w > 0 {
			ratio, r := f.weights[i]/w, f.values[i]
			least, most, squares = min(least, ratio), max(most, ratio), squares+w*ratio*ratio*r*r
			slopes = append(slopes, ratio+(stretched[i]/w-ratio)/stretch)
		}
	}
	if err != nil || !(least < (1-sameRatio)*most && stat.Mean(slopes, nil) > leastSlope) {
		return 2 * f.size, nil, err
	}
	f.weights = own
	return squares, slopes, nil
}

func (out *Covariance) ofHessian(ctx context.Context, c *Parts, variables []int) error {
	p, it := c.Problem, c.Iterate
	entries := make([]float64, len(p.Layout.Hessian.Row))
	if err := p.Hessian(entries, it.U, 1, it.Y); err != nil {
		return err
	}
	reduced, err := newReducedMatrix(c, p.Layout.Hessian, entries)
	if err != nil {
		return err
	}
	// Along a curved valley of solutions, what is left of the gradient lends the Hessian curvature.
	const clearance = 100
	accuracy := roundedCurvature
	for j, d := range reduced.diagonal {
		if !reduced.held[j] && it.U[j] != 0 {
			accuracy = max(accuracy, min(differencedCurvature, clearance*math.Abs(it.Dual[j]/(d*it.U[j]))))
		}
	}
	if p.evaluator.DifferencesHessian() && out.DegreesOfFreedom == 0 { // a fit's is mostly JᵀW·J
		accuracy = differencedCurvature
	}
	if err = reduced.factor(ctx, accuracy); err == nil {
		out.InverseHessian, err = reduced.inverse(ctx, variables, math.Abs(p.Scales.Objective))
	}
	return err
}

func (p *Problem) undetermined(variables []int) error {
	var names []string
	for _, j := range variables[:min(len(variables), mostNamed)] {
		names = append(names, model.VariableName(p.source, j))
	}
	if more := len(variables) - len(names); more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return fmt.Errorf("%w %s", ErrUndetermined, strings.Join(names, ", "))
}
