package plots

import (
	"bytes"
	"fmt"
	"io"
	"strings"
)

// An svgCanvas collects the elements of an SVG document.
type svgCanvas struct{ bytes.Buffer }

func (c *Chart) writeSVG(w io.Writer) error {
	var s svgCanvas
	c.draw(&s)
	_, err := fmt.Fprintf(w, `<?xml version="1.0"?>
<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="%d">
<rect width="%[1]d" height="%[2]d" fill="white"/>
%[4]s</svg>
`, width, height, fontSize, s.Bytes())
	return err
}

func (s *svgCanvas) stroke(p pen, path ...Point) {
	fmt.Fprintf(s, `<polyline fill="none" stroke="#%02x%02x%02x" stroke-width="%g" stroke-linejoin="round"`, p.colour.R, p.colour.G, p.colour.B, p.width)
	if p.dashes != nil {
		fmt.Fprintf(s, ` stroke-dasharray="%s"`, strings.Trim(fmt.Sprint(p.dashes), "[]"))
	}
	places := make([]string, len(path))
	for i, at := range path {
		places[i] = fmt.Sprintf("%.1f,%.1f", at.X, at.Y)
	}
	fmt.Fprintf(s, " points=\"%s\"/>\n", strings.Join(places, " "))
}

func (s *svgCanvas) write(text string, at Point, a anchor, upwards bool) {
	if text == "" {
		return
	}
	fmt.Fprintf(s, `<text x="%.1f" y="%.1f" text-anchor="%s"`, at.X, at.Y, [...]string{"start", "middle", "end"}[int(2*a)])
	if upwards {
		fmt.Fprintf(s, ` transform="rotate(-90 %.1f %.1f)"`, at.X, at.Y)
	}
	fmt.Fprintf(s, ">%s</text>\n", strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(text))
}
