package plots

import (
	"image"
	"image/color"
	"image/png"
	"io"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

// A raster is a canvas of pixels.
type raster struct {
	picture *image.RGBA
	face    font.Face
}

func (c *Chart) writePNG(w io.Writer) error {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return err
	}
	const pixelPerPoint = 72 // dots per inch
	face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: fontSize, DPI: pixelPerPoint})
	if err != nil {
		return err
	}
	r := raster{image.NewRGBA(image.Rect(0, 0, width, height)), face}
	for i := range r.picture.Pix {
		r.picture.Pix[i] = math.MaxUint8
	}
	c.draw(r)
	return png.Encode(w, r.picture)
}

// stroke fills a rectangle for each piece of a dash. All turn the same way, so that where
// two overlap they add up and do not cancel.
func (r raster) stroke(p pen, path ...Point) {
	shape := vector.NewRasterizer(width, height)
	dashes := p.dashes
	if dashes == nil {
		dashes = []float64{math.Inf(1)}
	}
	dash, left := 0, dashes[0]
	for i := 1; i < len(path); i++ {
		from := path[i-1]
		length := math.Hypot(path[i].X-from.X, path[i].Y-from.Y)
		dx, dy := (path[i].X-from.X)/length, (path[i].Y-from.Y)/length
		corner := func(along, aside float64) (x, y float32) {
			return float32(from.X + along*dx - aside*dy), float32(from.Y + along*dy + aside*dx)
		}
		for done := 0.0; done < length; {
			piece := min(left, length-done)
			if dash%2 == 0 {
				shape.MoveTo(corner(done, -p.width/2))
				shape.LineTo(corner(done+piece, -p.width/2))
				shape.LineTo(corner(done+piece, p.width/2))
				shape.LineTo(corner(done, p.width/2))
				shape.ClosePath()
			}
			if piece < left {
				left -= piece
				break
			}
			dash++
			done, left = done+piece, dashes[dash%len(dashes)]
		}
	}
	shape.Draw(r.picture, r.picture.Rect, image.NewUniform(p.colour), image.Point{})
}

func (r raster) write(text string, at Point, a anchor, upwards bool) {
	// The text is drawn apart, with its place at the origin, and then turned and moved.
	length := font.MeasureString(r.face, text).Ceil()
	first := -int(float64(a) * float64(length))
	ink := image.NewAlpha(image.Rect(first, -fontSize, first+length, fontSize))
	(&font.Drawer{Dst: ink, Src: image.Opaque, Face: r.face, Dot: fixed.P(first, 0)}).DrawString(text)
	for v := ink.Rect.Min.Y; v < ink.Rect.Max.Y; v++ {
		for u := ink.Rect.Min.X; u < ink.Rect.Max.X; u++ {
			x, y := int(at.X)+u, int(at.Y)+v
			if upwards {
				x, y = int(at.X)+v, int(at.Y)-u
			}
			if cover := ink.AlphaAt(u, v).A; cover > 0 {
				r.picture.Set(x, y, color.Gray{Y: math.MaxUint8 - cover})
			}
		}
	}
}
