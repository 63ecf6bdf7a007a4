package audit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// The limits of an audit's warnings.
const (
	// LeastFoundPct is the share found from which a size counts as complete.
	LeastFoundPct = 90
	// MostBiasPct is the bias beyond which a figure is not to be published as it stands.
	MostBiasPct = 5
	// manyPct is a share of the film's bubbles that moves its means.
	manyPct = 10
)

// A Summary is the gist of an audit. It is stored in the manifest, as JSON.
type Summary struct {
	// Drawn counts the bubbles of all sizes.
	Drawn int64 `json:"drawn"`
	// CompleteFromMM is the smallest size from which on LeastFoundPct are found of every size; nil if there is none.
	CompleteFromMM *float64 `json:"complete_from_mm"`
	// Usual is the row of the size that is nearest to the film's usual one.
	Usual table.AuditSize `json:"usual"`

	// LikeFilm is set if the drawn bubbles take after the film's own, and not after the settings.
	LikeFilm bool `json:"like_film"`
	// RiseSpeedMMS, AspectRatio and AttenuationPerMM are the means of what was drawn.
	RiseSpeedMMS     float64 `json:"rise_speed_mm_s"`
	AspectRatio      float64 `json:"aspect_ratio"`
	AttenuationPerMM float64 `json:"attenuation_per_mm"`
	// AssumesGallium is as in Imaging.
	AssumesGallium bool `json:"assumes_gallium,omitempty"`
}

// A Conclusion is the result of an audit.
type Conclusion struct {
	Rows     []table.AuditSize // by their sizes
	Summary  Summary
	Warnings []warning.Warning
}

// Conclude sums up the trials of all a design's excerpts.
func Conclude(d Design, trials []Trial) Conclusion {
	c := Conclusion{Summary: Summary{
		Drawn:            int64(len(trials)),
		LikeFilm:         len(d.FilmDiametersMM) > 0,
		RiseSpeedMMS:     d.Template.RiseMMS(),
		AspectRatio:      d.Template.Style.AspectRatio,
		AttenuationPerMM: d.Template.Response.Attenuation,
		AssumesGallium:   d.Template.AssumesGallium,
	}}
	shares := d.filmShares()
	for size, diameterMM := range d.DiametersMM {
		row := rowOf(diameterMM, slices.DeleteFunc(slices.Clone(trials), func(t Trial) bool { return t.Size != size }))
		if c.Summary.LikeFilm {
			row.FilmSharePct = &shares[size]
		}
		c.Rows = append(c.Rows, row)
	}
	c.Summary.Usual = c.Rows[nearestSize(d.DiametersMM, d.Template.DiameterMM)]
	for _, row := range slices.Backward(c.Rows) {
		if isIncomplete(row) {
			break
		}
		if row.FoundPct != nil {
			c.Summary.CompleteFromMM = &row.DiameterMM
		}
	}
	c.Warnings = warning.Collect(warnOfFewDrawn(c.Rows), d.warnOfMisses(c.Rows), warnOfBias(c.Rows, shares))
	return c
}

func isIncomplete(row table.AuditSize) bool {
	return row.FoundPct != nil && *row.FoundPct < LeastFoundPct
}

// filmDiameters returns the sample of the film's own sizes. Without any, the size that is sought stands in.
func (d Design) filmDiameters() []float64 {
	if len(d.FilmDiametersMM) == 0 {
		return []float64{d.Template.DiameterMM}
	}
	return d.FilmDiametersMM
}

// filmShares returns for each size the percentage of the film's own bubbles that are nearest to it.
func (d Design) filmShares() []float64 {
	shares := make([]float64, len(d.DiametersMM))
	for _, diameterMM := range d.filmDiameters() {
		shares[nearestSize(d.DiametersMM, diameterMM)]++
	}
	for i, count := range shares {
		shares[i] = 100 * count / float64(len(d.filmDiameters()))
	}
	return shares
}

func warnOfFewDrawn(rows []table.AuditSize) warning.Warning {
	var sizes []string
	for _, row := range rows {
		if row.Drawn < leastPerSize {
			sizes = append(sizes, fmt.Sprintf("%d of %v mm", row.Drawn, row.DiameterMM))
		}
	}
	if len(sizes) == 0 {
		return warning.Warning{}
	}
	return warning.New(warning.AuditIncomplete, "the audit could draw too few bubbles: %s, where it wants %d of each "+
		"size. A bubble must fit into the crop, and needs frames whose level is above zero",
		english.WordSeries(sizes, "and"), leastPerSize)
}

func (d Design) warnOfMisses(rows []table.AuditSize) warning.Warning {
	// A size that is found badly says nothing of bubbles that are larger by more than this.
	const reach = 1.25
	var affected ratio
	counts := make([]int, len(rows)) // of the affected bubbles, by their nearest size
	for _, diameterMM := range d.filmDiameters() {
		size := nearestSize(d.DiametersMM, diameterMM)
		isAffected := isIncomplete(rows[size]) && diameterMM < reach*rows[size].DiameterMM
		affected.count(isAffected)
		counts[size] += stats.OneIf(isAffected)
	}
	commonest := rows[slices.Index(counts, slices.Max(counts))]
	switch {
	case 100*affected.value() < manyPct:
		return warning.Warning{}
	case len(d.FilmDiametersMM) == 0:
		return warning.New(warning.AuditMisses, "the audit found only %.0f%% of its drawn bubbles of %v mm, about the "+
			"size that is sought, so the film may have such bubbles although it shows hardly any; check the limits in "+
			"logical and fit", math.Floor(*commonest.FoundPct), commonest.DiameterMM)
	}
	return warning.New(warning.AuditMisses, "%.0f%% of the film's bubbles have a size at which the audit found under "+
		"%d%% of its drawn ones, such as %.0f%% at %v mm. Counts and gas flows are too low, and mean sizes too high; "+
		"the table audit has the share found of each size",
		100*affected.value(), LeastFoundPct, math.Floor(*commonest.FoundPct), commonest.DiameterMM)
}

// warnOfBias looks at the sizes that many of the film's bubbles are nearest to. The few bubbles that are found below
// the limit of detection are always biased.
func warnOfBias(rows []table.AuditSize, filmShares []float64) warning.Warning {
	const sigmas = 2 // by which a bias must differ from none
	largestShare := slices.Max(filmShares)
	var biases []string
	for size, row := range rows {
		if filmShares[size] < min(manyPct, largestShare) {
			continue
		}
		for _, bias := range Biases(row) {
			if bias.Value != nil && math.Abs(*bias.Value) > max(MostBiasPct, sigmas**bias.Error) {
				said := fmt.Sprintf("the %s by %s at %v mm", bias.Name, bias.signedPct(), row.DiameterMM)
				biases = append(biases, said)
			}
		}
	}
	if len(biases) == 0 {
		return warning.Warning{}
	}
	return warning.New(warning.AuditBias, "the audit's drawn bubbles came back biased by more than %d%%: %s. "+
		"Real ones of that size are likely as far off; state that with the results, or correct them by the table audit",
		MostBiasPct, strings.Join(biases, ", "))
}
