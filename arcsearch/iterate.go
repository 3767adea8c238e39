package arcsearch

import "math"

const (
	// leastDistance keeps z/r finite.
	leastDistance = 1e-40
	// Within resolution·|b| of a bound b, subtraction leaves a distance too few digits.
	resolution = 1024 * epsilon
	// Multipliers whose mean is above typicalMultiplier scale the optimality error
	// down (Wächter and Biegler, 2006, equation 6).
	typicalMultiplier = 100
)

// A point is a choice of the primal unknowns, with the functions' values there.
type point struct {
	// u is (x, s), and r its distance from each bound.
	u, r []float64
	// objective and rows are f(x) and c(x).
	objective float64
	rows      []float64
	// infeasibility (θ) is the 1-norm of c − s, and barrier is Σ(k·r − log r).
	infeasibility, barrier float64
}

func (p *point) size(f *form) {
	p.u, p.r, p.rows = resize(p.u, f.n+f.m), resize(p.r, len(f.bounds)), resize(p.rows, f.m)
}

func (p *point) copyFrom(q *point) {
	p.u, p.r, p.rows = append(p.u[:0], q.u...), append(p.r[:0], q.r...), append(p.rows[:0], q.rows...)
	p.objective, p.infeasibility, p.barrier = q.objective, q.infeasibility, q.barrier
}

// slacks returns the s of u.
func (p *point) slacks() []float64 { return p.u[len(p.u)-len(p.rows):] }

// merit returns the barrier function ψ.
func (p *point) merit(mu float64) float64 { return p.objective + mu*p.barrier }

// sum sets the infeasibility and the barrier.
func (p *point) sum(bounds []bound) {
	var infeasibility, damped, logarithm float64
	for i, s := range p.slacks() {
		infeasibility += math.Abs(p.rows[i] - s)
	}
	// One logarithm serves as many distances as can be multiplied safely.
	const safe = 1e150
	product := 1.0
	for j, r := range p.r[:len(bounds)] {
		damped += float64(bounds[j].damping) * r
		if product *= r; product > safe || product < 1/safe {
			logarithm, product = logarithm+math.Log(product), 1
		}
	}
	p.infeasibility, p.barrier = infeasibility, damped-(logarithm+math.Log(product))
}

// settle makes r the distance of u from each bound. Where rounding hides that
// distance, it keeps the r given and sees that u is inside the bound.
func (p *point) settle(bounds []bound) {
	for j := range bounds {
		b := &bounds[j]
		distance := b.distance(p.u)
		if distance > resolution*math.Abs(b.value)+leastDistance {
			p.r[j] = distance
			continue
		}
		p.r[j] = larger(leastDistance, p.r[j])
		if p.u[b.at] = b.value + b.sign*p.r[j]; p.u[b.at] == b.value {
			p.u[b.at] = math.Nextafter(b.value, b.sign*math.MaxFloat64)
		}
	}
}

// An iterate is a point with its multipliers and first derivatives.
type iterate struct {
	point
	// y has a multiplier for each row, and z a positive one for each bound.
	y, z               []float64
	gradient, jacobian []float64
	// dual is the gradient in u of the Lagrangian f + yᵀ(c − s) − zᵀr.
	dual []float64
	measures
}

// measures are the sizes of the scaled optimality conditions.
type measures struct {
	primalError, dualError float64
	// The products r·z run from leastProduct to mostProduct.
	meanProduct, leastProduct, mostProduct float64
	dualScale, productScale                float64
}

// optimalityError returns E(μ), the error in the conditions of the barrier problem.
func (e *measures) optimalityError(mu float64) float64 {
	return max(e.primalError, e.dualError/e.dualScale, max(e.mostProduct-mu, mu-e.leastProduct)/e.productScale)
}

func (it *iterate) resetIterate(f *form) {
	it.size(f)
	it.y, it.z, it.dual = resize(it.y, f.m), resize(it.z, len(f.bounds)), resize(it.dual, f.n+f.m)
	it.gradient, it.jacobian = resize(it.gradient, f.n), resize(it.jacobian, len(f.layout.Jacobian.Row))
	for _, v := range [...][]float64{it.u, it.r, it.y, it.z, it.dual} {
		clear(v)
	}
}

// measure sets the dual residual, with the given weight on f, and the measures.
func (c *core) measure(weight float64) {
	dual, y := c.dual, c.y
	for j, g := range c.gradient {
		dual[j] = weight * g
	}
	rows, cols := c.layout.Jacobian.Row[:len(c.jacobian)], c.layout.Jacobian.Col[:len(c.jacobian)]
	for k, v := range c.jacobian {
		dual[cols[k]] += v * y[rows[k]]
	}
	e := measures{leastProduct: math.Inf(1)}
	var ySum, zSum float64
	for i, s := range c.slacks() {
		e.primalError = larger(e.primalError, math.Abs(c.rows[i]-s))
		ySum += math.Abs(y[i])
		if dual[c.n+i] = 0; c.slackMoves[i] {
			dual[c.n+i] = -y[i]
		}
	}
	r := c.r[:len(c.bounds)]
	for j, z := range c.z[:len(c.bounds)] {
		dual[c.bounds[j].at] -= c.bounds[j].sign * z
		product := r[j] * z
		e.meanProduct, e.mostProduct, zSum = e.meanProduct+product, larger(e.mostProduct, product), zSum+z
		if product < e.leastProduct {
			e.leastProduct = product
		}
	}
	count := float64(max(1, len(c.bounds)))
	e.meanProduct /= count
	if e.dualError = largest(dual); !allFinite(dual) {
		e.dualError = math.Inf(1)
	}
	e.dualScale = min(math.MaxFloat64, max(1, (ySum+zSum)/float64(max(1, c.m+len(c.bounds)))/typicalMultiplier))
	e.productScale = max(1, zSum/count/typicalMultiplier)
	c.measures = e
}

// gap returns the distance of u from bound j, less r. That is the residual of the paper's g(x) − s = 0.
func (c *core) gap(j int) float64 {
	b := &c.bounds[j]
	return b.distance(c.u) - c.r[j]
}

// clipMultipliers keeps each z within a wide factor of μ/r, so that z/r stays near
// the barrier's own curvature.
func (c *core) clipMultipliers(mu float64) {
	const spread = 1e10
	low, high := mu/spread, mu*spread
	for j, r := range c.r {
		if product := r * c.z[j]; !(product >= low) {
			c.z[j] = low / r
		} else if product > high {
			c.z[j] = high / r
		}
	}
}

// A snapshot is an iterate put aside.
type snapshot struct {
	point
	y, z []float64
}

func (s *snapshot) take(it *iterate) {
	s.copyFrom(&it.point)
	s.y, s.z = append(s.y[:0], it.y...), append(s.z[:0], it.z...)
}

// recall makes a snapshot the iterate again.
func (c *core) recall(s *snapshot) error {
	c.copyFrom(&s.point)
	copy(c.y, s.y)
	copy(c.z, s.z)
	_, err := c.differentiate()
	c.measure(1)
	return err
}
