package plots

import (
	"image/color"
	"math"
)

// A Point is a place in a chart's units, or in a picture's pixels from its top left corner.
type Point struct{ X, Y float64 }

// A Line is a named path through at least one point.
type Line struct {
	Name   string
	Points []Point
}

// An Axis shows the values from Min to Max.
type Axis struct {
	Name     string
	Min, Max float64
	Ticks    []Tick
}

// A Tick is a labelled value, with a line of the grid.
type Tick struct {
	Value float64
	Label string
}

// Ticks marks at most eleven multiples of unit, or of 2, 5, 10, 20, … times it.
func Ticks(from, to, unit float64, label func(float64) string) (marks []Tick) {
	for k := 0; (to-from)/unit > 10; k++ {
		unit *= [...]float64{2, 2.5, 2}[k%3]
	}
	for k := math.Ceil(from / unit); k*unit <= to; k++ {
		marks = append(marks, Tick{k * unit, label(k*unit + 0)}) // the sum turns −0 into 0
	}
	return marks
}

// A Chart is lines within two axes, and their legend to the right.
type Chart struct {
	Title string
	X, Y  Axis
	Lines []Line
}

// Sizes in pixels. The picture is 16 by 10 centimetres.
const (
	width, height = 605, 378
	fontSize      = 13
	// A margin holds the title, or the ticks' labels and the axis's name.
	topMargin, bottomMargin, leftMargin = 30, 44, 64
	legendWidth, sampleLength           = 170, 30
	gap                                 = 5
)

// A pen draws lines. Its dashes are the lengths drawn and skipped, in turn.
type pen struct {
	colour color.RGBA
	width  float64
	dashes []float64
}

// linePen returns the k-th line's pen. Lines differ in dashes, and in colours that stay
// apart under colour blindness (Okabe and Ito, 2008).
func linePen(k int) pen {
	colours := [...]color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {0, 0, 0, 255}}
	dashes := [...][]float64{nil, {9, 4}, {3, 3}, {9, 3, 3, 3}, {5, 5}}
	return pen{colours[k%len(colours)], 2, dashes[k%len(dashes)]}
}

// An anchor is the part of a text's length that lies before its place.
type anchor float64

const start, middle, end anchor = 0, 0.5, 1

// A canvas is a white picture in some format.
type canvas interface {
	stroke(p pen, path ...Point)
	// write puts the text's baseline through the place, from left to right or upwards.
	write(text string, at Point, a anchor, upwards bool)
}

func (c *Chart) draw(on canvas) {
	const left, right, top, bottom = leftMargin, width - legendWidth, topMargin, height - bottomMargin
	const toBaseline = 0.35 * fontSize // from the middle of a digit
	x := func(v float64) float64 { return left + (right-left)*(v-c.X.Min)/(c.X.Max-c.X.Min) }
	y := func(v float64) float64 { return bottom + (top-bottom)*(v-c.Y.Min)/(c.Y.Max-c.Y.Min) }

	grid := pen{colour: color.RGBA{230, 230, 230, 255}, width: 1}
	for _, tick := range c.X.Ticks {
		on.stroke(grid, Point{x(tick.Value), top}, Point{x(tick.Value), bottom})
		on.write(tick.Label, Point{x(tick.Value), bottom + gap + fontSize}, middle, false)
	}
	for _, tick := range c.Y.Ticks {
		on.stroke(grid, Point{left, y(tick.Value)}, Point{right, y(tick.Value)})
		on.write(tick.Label, Point{left - gap, y(tick.Value) + toBaseline}, end, false)
	}
	on.stroke(pen{colour: color.RGBA{A: 255}, width: 1}, Point{left, top}, Point{left, bottom}, Point{right, bottom})
	on.write(c.Title, Point{width / 2, gap + fontSize}, middle, false)
	on.write(c.X.Name, Point{(left + right) / 2, height - gap}, middle, false)
	on.write(c.Y.Name, Point{gap + fontSize, (top + bottom) / 2}, middle, true)

	for k, line := range c.Lines {
		path := make([]Point, len(line.Points))
		for i, p := range line.Points {
			path[i] = Point{x(p.X), y(p.Y)}
		}
		on.stroke(linePen(k), path...)
		entry := Point{right + 2*gap, top + float64(k*(fontSize+gap)+gap)}
		on.stroke(linePen(k), entry, Point{entry.X + sampleLength, entry.Y})
		on.write(line.Name, Point{entry.X + sampleLength + gap, entry.Y + toBaseline}, start, false)
	}
}
