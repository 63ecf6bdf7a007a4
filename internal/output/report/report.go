// Package report draws the page that says whether a run can be trusted, and what it found.
//
// The page is one file without scripts. It is drawn from the tables, a sequence at a time.
package report

import (
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

//go:embed *.tmpl
var files embed.FS

var pages = template.Must(template.New("").Funcs(template.FuncMap{
	"figure":   formatted,
	"optional": func(format string, v *float64) string { return formatted(format, *cmp.Or(v, new(math.NaN()))) },
	"minus":    func(a, b int) int { return a - b },
}).ParseFS(files, "*.tmpl"))

func formatted(format string, v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return "–"
	}
	return fmt.Sprintf(format, v)
}

// maxBytes is what the sequences share, of a page that stays under 20 MB.
const maxBytes = 18_000_000

type page struct {
	*results.Manifest
	Sections   []section
	Rivals     []rival
	Comparison []figure
	Settings   []settingRow
}

// A section is all that the page shows of a sequence.
type section struct {
	results.Sequence
	Verdict, LabelText string
	Doubts             []string
	Tracks             int
	Diameter, Rise     float64
	Eliminations       []float64
	Timeline           *figure

	Fields, Charts []figure
	Stills         []still
	Film           *film
	Abridged       bool
}

// Write draws the report of a folder's results.
func Write(ctx context.Context, w io.Writer, from *results.Reader) error {
	if from.Purpose != plan.Bubbles {
		return writeValidation(ctx, w, from)
	}
	frames, bubbles := results.NewCursor[table.Frame](ctx, from, table.Frames), results.NewCursor[table.Bubble](ctx, from, table.Bubbles)
	tracks, profiles := results.NewCursor[table.Track](ctx, from, table.Tracks), results.NewCursor[table.Profile](ctx, from, table.Profiles)
	p := page{Manifest: from.Manifest, Settings: settingRows(from.Sequences)}
	var err error
	for i := 0; i < len(from.Sequences) && err == nil; i++ {
		s := &summary{Sequence: from.Sequences[i]}
		s.widthMM, s.heightMM = float64(s.Crop.Width)*s.PixelSizeMM, float64(s.Crop.Height)*s.PixelSizeMM
		if s.clip, err = readClip(ctx, from, s.Sequence); err != nil {
			break
		}
		s.readFrames(frames.Rows(s.Name))
		s.readBubbles(bubbles.Rows(s.Name))
		s.readTracks(tracks.Rows(s.Name))
		s.readProfiles(profiles.Rows(s.Name))
		var drawn section
		drawn, err = s.section(maxBytes / len(from.Sequences))
		p.Sections, p.Rivals = append(p.Sections, drawn), append(p.Rivals, s.rival())
	}
	if err := errors.Join(err, frames.Close(), bubbles.Close(), tracks.Close(), profiles.Close()); err != nil {
		return err
	}
	if len(p.Rivals) > 1 {
		p.Comparison = compare(p.Rivals)
	}
	return pages.ExecuteTemplate(w, "report", p)
}

// readClip returns an empty clip if the pictures are lost; the page then shows no frames.
func readClip(ctx context.Context, from *results.Reader, s results.Sequence) (Clip, error) {
	var clip Clip
	err := from.Pictures(ctx, s, func(r io.Reader) error { return json.NewDecoder(r).Decode(&clip) })
	if errors.Is(err, results.ErrNoPictures) {
		return Clip{}, nil
	}
	return clip, err
}

// A detail is how finely a sequence is drawn.
type detail struct{ raster, curvePoints, still, film, filmFrames int }

// section draws a sequence as finely as fits in so many bytes.
func (s *summary) section(bytes int) (section, error) {
	out := section{
		Sequence: s.Sequence, Verdict: "good", LabelText: labelText(s.Labels), Doubts: s.warnings(),
		Tracks: s.tracks, Diameter: s.medianDiameter, Rise: s.medianRise, Eliminations: s.eliminations(),
	}
	if s.FramesDone == 0 {
		out.Verdict = "failed"
	} else if len(out.Doubts) > 0 || s.FramesFailed > 0 {
		out.Verdict = "check"
	}
	if s.FramesDone > 0 && bytes > 30_000 {
		out.Timeline = new(s.timeline())
	}
	for _, d := range []detail{{520, 200, 512, 440, ClipFrames}, {360, 100, 360, 300, 24}, {260, 50, 260, 220, 12}, {180, 30, 200, 160, 8}} {
		if d.film*d.film*d.filmFrames/20 > bytes { // the film alone would be too large
			continue
		}
		full, size := out, counter(0)
		if err := s.draw(&full, d); err != nil {
			return out, err
		}
		if err := pages.ExecuteTemplate(&size, "measure", full); err != nil || int(size) <= bytes {
			return full, err
		}
	}
	out.Abridged = true
	return out, nil
}

func (s *summary) draw(out *section, d detail) (err error) {
	if s.Bubbles > 0 && len(s.density) > 0 {
		out.Fields = []figure{s.positions(d.raster), s.densities(d.raster), s.paths()}
		out.Charts = []figure{s.sizes()}
	}
	for _, quantity := range table.Quantities {
		if len(s.profiles[quantity]) > 0 {
			out.Charts = append(out.Charts, s.profile(quantity, d.curvePoints))
		}
	}
	if len(s.clip.Frames) > 0 {
		if out.Stills, err = s.stills(d.still); err == nil {
			out.Film, err = s.film(d.film, d.filmFrames)
		}
	}
	return err
}

type counter int

func (c *counter) Write(p []byte) (int, error) {
	*c += counter(len(p))
	return len(p), nil
}

// A settingRow is a key with its value, or, where the sequences differ, each one's.
type settingRow struct {
	Key    string
	Values [][2]string
}

func settingRows(sequences []results.Sequence) (rows []settingRow) {
	for i, s := range sequences {
		k := 0
		for field := range setting.Fields(s.Sequence) {
			if field.Key == "name" || field.Key == "labels" {
				continue
			}
			if i == 0 {
				rows = append(rows, settingRow{Key: field.Key})
			}
			rows[k].Values, k = append(rows[k].Values, [2]string{s.Name, fmt.Sprint(field.Value)}), k+1
		}
	}
	for k, row := range rows {
		if !slices.ContainsFunc(row.Values, func(v [2]string) bool { return v[1] != row.Values[0][1] }) {
			rows[k].Values = [][2]string{{"", row.Values[0][1]}}
		}
	}
	return rows
}
