package plots

import (
	"encoding/xml"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type document struct {
	Lines []struct {
		Colour string `xml:"stroke,attr"`
		Points string `xml:"points,attr"`
	} `xml:"polyline"`
	Texts []string `xml:"text"`
}

func readSVG(t *testing.T, path string) (d document) {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, xml.Unmarshal(data, &d))
	return d
}

// firstLine returns the points of the chart's first line, which is drawn before its legend.
func (d document) firstLine() string {
	for _, line := range d.Lines {
		if line.Colour == "#0072b2" {
			return line.Points
		}
	}
	return ""
}

// The axes run from 64 to 435 across, and from 334 to 30 upwards.
func TestAProfileIsAStaircase(t *testing.T) {
	path := filepath.Join(t.TempDir(), "p.svg")
	require.NoError(t, Profile(path, "a<b&c\x00", []Series{{"arc", []float64{1, 1, 2}}, {"none solved", nil}}, 4))
	d := readSVG(t, path)
	assert.Equal(t, "64.0,182.0 249.5,182.0 249.5,106.0 435.0,106.0", d.firstLine())
	assert.Subset(t, d.Texts, []string{"1", "2", "4", "0%", "100%", "arc", "none solved"})
	assert.Contains(t, d.Texts[8], "a<b&c")
}

func TestAHistoryLeavesOutWhatIsNotFinite(t *testing.T) {
	path := filepath.Join(t.TempDir(), "h.svg")
	require.NoError(t, History(path, "", []Series{{"a", []float64{1e4, math.NaN(), math.Inf(1), 1e-6, 0}}, {"b", []float64{math.NaN()}}}))
	d := readSVG(t, path)
	assert.Equal(t, "64.0,30.0 342.2,182.0 435.0,334.0", d.firstLine())
	assert.Subset(t, d.Texts, []string{"1e-16", "1e0", "1e4"})
	assert.NotContains(t, d.Texts, "b")
}

func TestAPNGHasTheLinesDashesAndText(t *testing.T) {
	path := filepath.Join(t.TempDir(), "c.PNG")
	level := func(y float64) Line { return Line{Points: []Point{{0, y}, {0.02, y}, {0.02, y}, {1, y}}} }
	require.NoError(t, Chart{X: Axis{Max: 1}, Y: Axis{Name: "upwards", Max: 1}, Lines: []Line{level(0.5), level(0.25)}}.Save(path))
	file, err := os.Open(path)
	require.NoError(t, err)
	defer file.Close()
	picture, err := png.Decode(file)
	require.NoError(t, err)
	white := color.RGBA{255, 255, 255, 255}
	assert.Equal(t, linePen(0).colour, picture.At(200, 182))
	assert.Equal(t, white, picture.At(200, 185))
	for x, want := range map[int]color.RGBA{66: linePen(1).colour, 75: white, 79: linePen(1).colour, 88: white} {
		assert.Equal(t, want, picture.At(x, 258), "at %d", x)
	}
	var rows []int
	for y := range height {
		if picture.At(15, y) != white {
			rows = append(rows, y)
		}
	}
	require.NotEmpty(t, rows)
	assert.InDelta(t, 182-25, rows[0], 5)
	assert.InDelta(t, 182+25, rows[len(rows)-1], 5)
}
