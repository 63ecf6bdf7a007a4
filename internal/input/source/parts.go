package source

import (
	"cmp"
	"image"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
)

// A Shape is what the headers of a file tell.
type Shape struct {
	Pages int         // that can be found; 0 if the file cannot be read
	Size  image.Point // of the first page, in pixels
}

// A Probe returns the shape of the file with a name.
type Probe func(name string) Shape

// ShapeOf reads a file's headers. Damage is reported later, when the frames are read.
func ShapeOf(file imagefile.File) Shape {
	pages, _ := file.Index()
	return shapeOf(file, pages)
}

// shapeOf is ShapeOf for a file whose pages are known.
func shapeOf(file imagefile.File, pages []imagefile.Ref) Shape {
	if len(pages) == 0 {
		return Shape{}
	}
	page, err := file.Page(pages[0])
	if err != nil {
		return Shape{Pages: len(pages)}
	}
	return Shape{Pages: len(pages), Size: page.Bounds().Size()}
}

// A split is a recording that a camera wrote as several stacks.
type split struct {
	base      string // the name without a part's mark and the extension
	parts     []part // by rising number; at least two
	isCertain bool   // the mark is used for nothing but parts
}

// A part is one stack of a split.
type part struct {
	name   string
	number int64
}

func (s split) series() Series {
	series := Series{Before: s.base, IsSplit: true}
	for _, p := range s.parts {
		series.Names = append(series.Names, p.name)
	}
	return series
}

// A partMark is one way to number the parts of a stack.
type partMark struct {
	pattern *regexp.Regexp // of a name without extension; its groups are the base and the number
	second  int64          // the number of the part after one without a number; 0 if makers differ
	proof   proof
}

// A proof is when a mark shows that files are parts, and not separate recordings.
type proof int

const (
	never     proof = iota // people also number recordings in this way
	afterBase              // a file is named as the base alone; without one, _X1 and _X2 may be positions
	always
)

// partMarks are tried in order.
var partMarks = []partMark{
	// Micro-Manager. The numbers of a grid's positions have leading zeros, and those of parts have none.
	{regexp.MustCompile(`(?i)^(.*(?:MMStack|NDTiffStack).*)_([1-9]\d*)$`), 1, afterBase},
	{regexp.MustCompile(`^(.+)@(\d+)$`), 1, always}, // PCO
	{regexp.MustCompile(`^(.+)_X([1-9]\d*)$`), 2, afterBase},
	{regexp.MustCompile(`^(.+_\d{5})_(\d{5})$`), 0, always}, // ScanImage: the acquisition, then its file
	{regexp.MustCompile(`(?i)^(.+)-file(\d+)$`), 0, always},
	{regexp.MustCompile(`(?i)^(.*?)(?:^|[-_ .]+)(?:part)?(\d+)[-_ ]?of[-_ ]?\d+$`), 0, always},
	{regexp.MustCompile(`(?i)^(.*?)(?:^|[-_ .]+)(?:part|pt|chunk)[-_ ]?(\d+)$`), 0, always},
	{regexp.MustCompile(`^(.+?) ?\((\d+)\)$`), 0, never},
	{regexp.MustCompile(`(?i)^(.+)[-_ .](?:f|file|x)?(\d+)$`), 0, never},
}

const (
	// maxSecondPart is the highest number that a maker gives to the second part.
	maxSecondPart = 2
	// maxPartStep allows for a few lost parts. After a longer step, as in run_1 and run_100, the number is a label.
	maxPartStep = 5
)

// stemOf returns a name without its extension, of which .ome is a part.
func stemOf(name string) string {
	stem := withoutExtension(name)
	if strings.EqualFold(path.Ext(stem), ".ome") {
		return withoutExtension(stem)
	}
	return stem
}

// findSplits returns the split stacks among some files, and the names of all other files.
func findSplits(names []string, probe Probe) (splits []split, others []string) {
	isPart := map[string]bool{}
	for _, candidate := range splitsByName(names) {
		if !candidate.fits(probe) {
			continue
		}
		splits = append(splits, candidate)
		for _, p := range candidate.parts {
			isPart[p.name] = true
		}
	}
	return splits, slices.DeleteFunc(slices.Clone(names), func(name string) bool { return isPart[name] })
}

// splitsByName returns the files that are named like the parts of a stack, sorted by base.
func splitsByName(names []string) (splits []split) {
	type key struct {
		base string
		mark int
	}
	marked := map[key][]part{}
	byStem := map[string]string{}
	for _, name := range names {
		byStem[stemOf(name)] = name
		if base, mark, number, ok := cutPartMark(name); ok {
			k := key{base, mark}
			marked[k] = append(marked[k], part{name, number})
		}
	}

	// The longest base goes first: run_1.tif begins run_1_1.tif sooner than it continues run.tif.
	keys := slices.SortedFunc(maps.Keys(marked), func(a, b key) int {
		return cmp.Or(len(b.base)-len(a.base), strings.Compare(a.base, b.base), a.mark-b.mark)
	})
	taken := map[string]bool{}
	for _, k := range keys {
		parts := slices.DeleteFunc(marked[k], func(p part) bool { return taken[p.name] })
		unnumbered := byStem[k.base]
		if taken[unnumbered] {
			unnumbered = ""
		}
		s, ok := partMarks[k.mark].assemble(k.base, unnumbered, parts)
		if !ok {
			continue
		}
		splits = append(splits, s)
		for _, p := range s.parts {
			taken[p.name] = true
		}
	}
	slices.SortStableFunc(splits, func(a, b split) int { return strings.Compare(a.base, b.base) })
	return splits
}

// cutPartMark reads the first of partMarks that a name has.
func cutPartMark(name string) (base string, mark int, number int64, ok bool) {
	for mark, m := range partMarks {
		if match := m.pattern.FindStringSubmatch(stemOf(name)); match != nil {
			number, err := strconv.ParseInt(match[2], 10, numberBits)
			return match[1], mark, number, err == nil
		}
	}
	return "", 0, 0, false
}

// assemble puts the parts in order, after the file without a number if there is one.
func (m partMark) assemble(base, unnumbered string, parts []part) (split, bool) {
	if len(parts) == 0 {
		return split{}, false
	}
	slices.SortFunc(parts, func(a, b part) int { return cmp.Compare(a.number, b.number) })
	for i, p := range parts[1:] {
		if p.number == parts[i].number {
			return split{}, false
		}
	}
	lowest := parts[0].number
	isCertain := m.proof == always || m.proof == afterBase && unnumbered != ""
	if !isCertain {
		if lowest > maxSecondPart {
			return split{}, false
		}
		parts = untilLongStep(parts)
	}
	if unnumbered != "" {
		second := cmp.Or(m.second, maxSecondPart)
		parts = slices.Insert(parts, 0, part{unnumbered, min(lowest, second) - 1})
	}
	return split{base: base, parts: parts, isCertain: isCertain}, len(parts) > 1
}

func untilLongStep(parts []part) []part {
	for i, p := range parts[1:] {
		if p.number-parts[i].number > maxPartStep {
			return parts[:i+1]
		}
	}
	return parts
}

// fits reports whether the files' contents agree that they are the parts of one stack.
func (s split) fits(probe Probe) bool {
	// Single frames are often named like parts. Only the last part may have a single page.
	var shapes []Shape
	for i, p := range s.parts {
		shape := probe(p.name)
		if shape.Pages == 1 && i < len(s.parts)-1 {
			return false
		}
		shapes = append(shapes, shape)
	}
	first := shapes[0]
	if s.isCertain {
		return slices.ContainsFunc(shapes, func(shape Shape) bool { return shape.Pages > 1 })
	}

	// A camera fills each file to the same limit, which holds a page more or less as the metadata vary.
	const pagesPerExtra = 100
	mostPages := first.Pages + 1 + first.Pages/pagesPerExtra
	for _, shape := range shapes {
		if first.Pages == 0 || shape.Pages > mostPages || shape.Pages > 0 && shape.Size != first.Size {
			return false
		}
	}
	return stemOf(s.parts[0].name) == s.base || s.isCutByMachine(shapes)
}

// countedByMachine matches the end of a first part's name that no person would give to a first recording.
var countedByMachine = regexp.MustCompile(`\D(0+|00+1)\)?$`)

// isCutByMachine reports whether stacks that all have a number look like parts even so: they count
// from 0 or 001, and several of one length come before a shorter one.
func (s split) isCutByMachine(shapes []Shape) bool {
	full, last := shapes[:len(shapes)-1], shapes[len(shapes)-1]
	differs := func(shape Shape) bool { return shape != full[0] }
	areFull := len(full) > 1 && !slices.ContainsFunc(full, differs)
	return areFull && last.Pages < full[0].Pages && countedByMachine.MatchString(stemOf(s.parts[0].name))
}
