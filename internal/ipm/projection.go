package ipm

// A Projection sets some free variables from the others, so that the problem's last
// rows hold at every point that is evaluated. The zero Projection has none.
type Projection struct {
	// Count variables from First on go with as many rows.
	First, Count int
	// Project sets them in x, in the user's units.
	Project func(x []float64)
}

// SoftRows returns the number of rows, from the first, that an iterate can violate.
func (p *Problem) SoftRows() int { return p.M - p.Projection.Count }

func (p *Problem) project(u []float64) {
	if q := &p.Projection; q.Count > 0 {
		x := p.UserX(u)
		q.Project(x)
		for j := q.First; j < q.First+q.Count; j++ {
			u[j] = x[j] / p.Scales.Column[j]
		}
	}
}
