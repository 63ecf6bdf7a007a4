package report

import (
	"bytes"
	"fmt"
	"html"
	"html/template"
	"image/color"
	"regexp"
	"strings"
	"unicode"

	"github.com/dustin/go-humanize/english"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
)

// rowWidth is the width, in points, that the figures of a row share. The page scales a row as a whole,
// so its text is as large as every other row's.
const rowWidth = 810

// A chart is a plot with all that goes with it, before it has a size.
type chart struct {
	name  string // a few words, for the names of its files
	title string
	note  string // how to read the plot, and whether it is of a sample

	plot    *plot.Plot
	key     key        // stands above the plot
	bar     *plot.Plot // a colour bar in the key's place, or nil
	numbers *csvTable  // what the plot shows
}

// A figure is a chart as the page shows it, and as files to save.
type figure struct {
	Title, Note      string
	SVG              template.HTML
	FileName         string // without its ending
	SVGFile, CSVFile template.URL
}

// A row is figures that stand side by side, and together are as wide as the page.
type row []figure

// A layout says how charts are put in rows.
type layout struct {
	perRow int       // at most; 3 or more, so that no chart need be alone in a row
	height vg.Length // of a plot with its axes, without its key
}

var (
	chartLayout = layout{perRow: 3, height: 180}
	mapLayout   = layout{perRow: 4, height: 260} // upright, as the bubbles rise
)

// rows draws charts in rows of nearly equal count, such as five in rows of three and two. The owner's
// name begins the names of their files.
func (l layout) rows(owner string, charts ...chart) []row {
	var rows []row
	for rowsLeft := exact.CeilDiv(len(charts), l.perRow); rowsLeft > 0; rowsLeft-- {
		count := exact.CeilDiv(len(charts), rowsLeft)
		rows = append(rows, l.row(owner, charts[:count]))
		charts = charts[count:]
	}
	return rows
}

// row gives each chart the room of the highest key, so that the plots line up.
func (l layout) row(owner string, charts []chart) row {
	width := rowWidth / vg.Length(len(charts))
	var headroom vg.Length
	for _, c := range charts {
		headroom = max(headroom, c.headroom(width))
	}
	var figures row
	for _, c := range charts {
		figures = append(figures, c.figure(owner, width, l.height, headroom))
	}
	return figures
}

func (c chart) figure(owner string, width, height, headroom vg.Length) figure {
	svg := c.svg(width, height, headroom)
	return figure{
		Title:    c.title,
		Note:     c.note,
		SVG:      template.HTML(svg), // safe, as the canvas escapes its text
		FileName: fileName(owner, c.name),
		SVGFile:  dataURL("image/svg+xml", []byte(svg)),
		CSVFile:  dataURL("text/csv", c.numbers.csv()),
	}
}

// fileName joins the letters and digits of some names, so that any system takes the result as a file's name.
func fileName(names ...string) string {
	const maxRunes = 40 // of each name; two then fit in a file name's 255 bytes, in any living script
	var words []string
	for _, name := range names {
		words = append(words, strings.FieldsFunc(shorten(name, maxRunes), func(r rune) bool {
			return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_'
		})...)
	}
	return strings.Join(words, "-")
}

// shorten makes a user's text fit for a plot. It takes out the middle of a long text, since names often
// differ only at their end, and puts spaces for characters that an SVG file may not hold.
func shorten(text string, maxRunes int) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) })
	runes := []rune(strings.Join(words, " "))
	if len(runes) <= maxRunes {
		return string(runes)
	}
	kept := (maxRunes - 1) / 2
	return string(runes[:kept]) + "…" + string(runes[len(runes)-kept:])
}

// sampleNote begins a caption by saying whether a figure, and so its CSV file, has all of some things.
func sampleNote(drawn, all int, thing string) string {
	switch {
	case drawn < all:
		return fmt.Sprintf("A fair sample of %d of the %s", drawn, countOf(all, thing))
	case drawn == 1:
		return "The one " + thing
	default:
		return "All " + countOf(drawn, thing)
	}
}

// countOf returns a number with its noun, in the plural where that is right.
func countOf(n int, thing string) string { return fmt.Sprint(n, " ", english.PluralWord(n, thing, "")) }

// The layout of a figure, in points.
const (
	figureMargin    = 6  // above the plot and to its right, where the last tick's label overhangs
	colourBarHeight = 38 // with its axis
	colourBarIndent = 30 // about the width of the plot's y axis, which the bar lacks
)

// headroom returns the height of what stands above the plot, in a figure of some width.
func (c chart) headroom(width vg.Length) vg.Length {
	if c.bar != nil {
		return colourBarHeight
	}
	_, height := c.key.place(width - figureMargin)
	return height
}

// svg draws the plot at a size, and its key or colour bar in the headroom above.
func (c chart) svg(width, height, headroom vg.Length) string {
	canvas := vgsvg.New(width, height+headroom)
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())

	c.plot.Draw(draw.Crop(whole, 0, -figureMargin, 0, -headroom-figureMargin))
	above := draw.Crop(whole, 0, -figureMargin, height, 0)
	c.key.draw(above)
	if c.bar != nil {
		c.bar.Draw(draw.Crop(above, colourBarIndent, 0, 0, colourBarHeight-headroom))
	}

	var file bytes.Buffer
	_, _ = canvas.WriteTo(&file) // writing to a buffer cannot fail
	return tidy(file.String())
}

// The canvas names the font that it measures text with, at every text. Arial has the same widths, and
// more browsers have it.
var (
	canvasFont = fmt.Sprintf("\n\t"+`style="font-family:Liberation Sans;font-variant:normal;`+
		`font-weight:normal;font-style:normal;font-size:%vpx"`, fontSize)
	pageFont = fmt.Sprintf(`font-family="Arial,sans-serif" font-size="%v"`, fontSize)
)

// tidy makes the canvas's file small, and fit to stand within a page.
func tidy(file string) string {
	_, afterPrologue, _ := strings.Cut(file, "<svg")
	svg := shortenPaths("<svg " + pageFont + afterPrologue)
	svg = holdTextWidths(strings.ReplaceAll(svg, canvasFont, ""))
	// A picture must fill its axes. A browser would else keep its shape, and so move it against the ticks.
	svg = strings.ReplaceAll(svg, "<image ", `<image preserveAspectRatio="none" `)
	// The canvas calls its PNG pictures JPEG, which browsers forgive and drawing programs may not.
	return strings.ReplaceAll(svg, `href="data:image/jpg;`, `href="data:image/png;`)
}

// wordyText matches the end of a text's tag, and a text that holds a letter. A tick's number has room in any font.
var wordyText = regexp.MustCompile(`>[^<>]*\pL[^<>]*</text>`)

// holdTextWidths tells each text the width that it was laid out for. A browser without Arial takes a wider font, in
// which the items of a key would run into each other.
func holdTextWidths(svg string) string {
	return wordyText.ReplaceAllStringFunc(svg, func(match string) string {
		text := html.UnescapeString(strings.TrimSuffix(match[1:], "</text>"))
		return fmt.Sprintf(` textLength="%.0f" lengthAdjust="spacingAndGlyphs"%s`, keyStyle.Width(text).Points(), match)
	})
}

// longCoordinate matches a number with several decimals, and captures it up to the first.
var longCoordinate = regexp.MustCompile(`([ML, -]\d+\.\d)\d+`)

// shortenPaths cuts the coordinates of paths to a tenth of a point, which is finer than a screen. It also
// joins strokes of one style that follow each other, as an axis's ticks do.
func shortenPaths(svg string) string {
	var lines []string
	var lastStyle string // of the last line, if that is a path
	for line := range strings.SplitSeq(svg, "\n") {
		rest, isPath := strings.CutPrefix(line, `<path d="`)
		if !isPath {
			lines, lastStyle = append(lines, line), ""
			continue
		}
		data, attributes, _ := strings.Cut(rest, `"`)
		data = longCoordinate.ReplaceAllString(data, "$1")
		style := `"` + attributes
		if style == lastStyle && strings.Contains(style, "fill:none") {
			last := &lines[len(lines)-1]
			*last = strings.TrimSuffix(*last, style) + data + style
		} else {
			lines = append(lines, `<path d="`+data+style)
		}
		lastStyle = style
	}
	return strings.Join(lines, "\n")
}
