package bubblescan_test

import (
	"image"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file lists, for each campaign key, a change and the films on which it must have an effect.

// A scenario is a campaign of one sequence, on a few frames of the stored films.
type scenario struct {
	name     string
	purpose  plan.Purpose // of a validation
	audit    bool
	failures bool
	campaign string
	prepare  func(*lab)
}

const (
	smallFilm = `pixel_size_mm = 0.12
bubble_diameter_mm = 3
dark = "small/dark"
flat = "small/flat"
`
	shortFilm = smallFilm + `frames = "small/frames/frame_0[2-6].tif"
crop = { x = 2, y = 2, width = 140, height = 156 }
liquid = { density_kg_m3 = 6080, viscosity_pa_s = 0.002, surface_tension_n_m = 0.72 }
`
	bodyFilm = `pixel_size_mm = 0.24
cavity_diameter_mm = 10
`
	everyScenario = `frame_rate_hz = 100
batch_frames = 12
[[sequence]]
name = "film"
`
)

var (
	byFit  = &scenario{name: "fit", campaign: shortFilm + "rise_speed_mm_s = 78\n"}
	byMRIF = &scenario{name: "mrif", campaign: shortFilm + "method = 'mrif'\n"}

	audited = &scenario{name: "audited", audit: true, campaign: shortFilm + "audit.diameters_mm = [3]\n"}

	corrected = &scenario{
		name:     "corrected",
		prepare:  writeCorrections,
		campaign: shortFilm + "origin_px = { x = 0, y = 0 }\n",
	}

	// The rows that are exposed first matter only if the others are late.
	rollingFit = &scenario{name: "rolling", campaign: shortFilm + "shutter_delay_ms = 5\n"}

	// Wide windows hold neighbours, so that MRIF descends and finds duplicates.
	wideFit = &scenario{name: "wide fit", campaign: shortFilm + `rise_speed_mm_s = 78
mrif.window_scale = 6
`}
	// Large estimates and a fine local filter make MRIF descend.
	wideMRIF = &scenario{name: "wide mrif", campaign: shortFilm + `method = "mrif"
mrif.window_scale = 6
global = { erosion_px = 0, gradient_sigma_px = 5 }
local = { mean_radius_px = 5, gradient_sigma_px = 4, chan_vese.iterations = 40 }
`}

	// The whole film has a frame without beam, and enough bubbles for envelopes.
	wholeFilm = &scenario{name: "whole", failures: true, campaign: smallFilm + "frames = 'small/frames'\n"}
	// An envelope has a least number of samples, and only the long film has enough bubbles to exceed it.
	longFilm = &scenario{
		name: "long", failures: true, campaign: smallFilm + "frames = 'long'\n", prepare: repeatSmallFilm,
	}
	// Without a dark and a flat, only the key min_is_white says what these files mean.
	whiteFilm = &scenario{name: "white", campaign: `pixel_size_mm = 0.12
bubble_diameter_mm = 3
frames = "small/min-is-white"
`}
	deadTile = &scenario{name: "dead tile", prepare: drawDeadTile, campaign: `pixel_size_mm = 0.12
frames = "tile.tif"
`}
	speckled = &scenario{name: "speck", prepare: drawSpeck, campaign: `pixel_size_mm = 0.12
frames = "speck.tif"
`}

	stamped = &scenario{name: "stamped", prepare: writeStamped, campaign: `pixel_size_mm = 0.12
frames = "stamped"
`}
	inChannels = &scenario{name: "channels", prepare: writeChannels, campaign: `pixel_size_mm = 0.12
frames = "channels.tif"
channel = 1
`}

	// The crop leaves out the surface, and so is not all that the stage gauge reads.
	withHeadspace = &scenario{name: "headspace", prepare: drawGaugedUpright, campaign: gaugedFilm + `
crop = { x = 30, y = 80, width = 196, height = 270 }
vessel.headspace = { x = 64, y = 0, width = 128, height = 32 }
vessel.tabulated_attenuation_per_mm = 0.049
`}
	withDrained = &scenario{name: "drained", prepare: drawGaugedUpright, campaign: gaugedFilm + `
vessel.empty = "gauged/drained"
vessel.tabulated_attenuation_per_mm = 0.049
`}

	stillBody = &scenario{name: "still", purpose: plan.StillBody, campaign: bodyFilm + `dark = "still/dark"
flat = "still/flat"
frames = "still/frames/frame_0[0-2].tif"
crop = { x = 2, y = 2, width = 84, height = 84 }
`}
	movingBody = &scenario{name: "moving", purpose: plan.MovingBody, campaign: bodyFilm + `dark = "moving/dark"
flat = "moving/flat"
frames = "moving/frames/frame_0[1-2].tif"
crop = { x = 2, y = 2, width = 188, height = 140 }
`}
)

var (
	scenarios = only(
		byFit, byMRIF, rollingFit, wideFit, wideMRIF, wholeFilm, longFilm, whiteFilm, deadTile, speckled,
		corrected, stamped, inChannels, withHeadspace, withDrained, audited, stillBody, movingBody,
	)
	methods     = only(byFit, byMRIF)
	bodies      = only(stillBody, movingBody)
	everywhere  = only(byFit, byMRIF, stillBody, movingBody)
	whereFitted = only(byFit, stillBody, movingBody)
	// A moving body passes through the filters too. Most of their keys leave it out, to save time.
	whereFiltered = only(byFit, byMRIF, stillBody)
)

// drawDeadTile writes a frame whose first rows are black.
func drawDeadTile(l *lab) {
	const rows = 40
	pixels := frame(0)
	clear(pixels[:rows*camera.Size.X])
	l.writeImage("tile.tif", pixels)
}

// drawSpeck writes a frame with a dark speck on a bubble, which no dome explains.
func drawSpeck(l *lab) {
	const side, transmission = 16, 0.8
	bubble := phantom.Bubble{X: float64(camera.Size.X / 2), Y: float64(camera.Size.Y / 2), A: 32, B: 26}
	pixels := camera.Frame(0, []phantom.Bubble{bubble})
	for y := range side {
		for x := range side {
			pixels[(int(bubble.Y)+y)*camera.Size.X+int(bubble.X)+x] *= transmission
		}
	}
	l.writeImage("speck.tif", pixels)
}

// writeCorrections writes a mask of the small film's upper half, and an edit that drops one of its bubbles.
func writeCorrections(l *lab) {
	l.Write("first.toml", []byte(everyScenario+shortFilm))
	l.finish(call{campaign: "first.toml", out: "first"})
	size := image.Point(l.reader("first").Sequences[0].FrameSize)
	l.writeMask(size, size.Y/2)
	l.Write("edits.toml", []byte(editOf("drop", l.trackRows("first")[0])))
}

func only(s ...*scenario) []*scenario { return s }

// A change gives a key another value, which must change a table in each of the scenarios.
type change struct {
	set       string // as for --set
	scenarios []*scenario
}

var changes = []change{
	{"sequence.film.name=other", everywhere},
	{"frames=small/frames/frame_0[3-7].tif", methods},
	{"frames=still/frames/frame_0[1-3].tif", only(stillBody)},
	{"frames=moving/frames/frame_0[2-3].tif", only(movingBody)},
	{"dark=small/dark/dark_1.tif", methods},
	{"dark=still/dark/dark_1.tif", only(stillBody)},
	{"dark=moving/dark/dark_1.tif", only(movingBody)},
	{"flat=small/flat/flat_1.tif", methods},
	{"flat=still/flat/flat_1.tif", only(stillBody)},
	{"flat=moving/flat/flat_1.tif", only(movingBody)},
	{"labels={flow_sccm=100}", methods},
	{"numbering=order", methods},
	{"time_stamps=ignore", only(stamped)},
	{"channel=0", only(inChannels)},
	{"up=bottom", methods},
	{"pixel_values=inverted", only(deadTile)},
	{"preprocess.mask_areas=false", only(deadTile)},
	{"crop.x=3", everywhere},
	{"crop.y=3", everywhere},
	{"crop.width=120", methods},
	{"crop.width=80", only(stillBody)},
	{"crop.width=180", only(movingBody)},
	{"crop.height=80", only(byFit, byMRIF, stillBody)},
	{"crop.height=124", only(movingBody)},
	{"origin_px.x=30", only(corrected)},
	{"origin_px.y=30", only(corrected)},
	{"first_frame=3", append(only(stamped), methods...)},
	{"last_frame=5", methods},
	{"mask=mask.png", only(corrected)},
	{"edits=edits.toml", only(corrected)},
	{"min_is_white=keep", only(whiteFilm)},
	{"min_beam=0", only(wholeFilm)},
	{"min_beam=1", methods},
	{"accept_warnings=beam_off", only(wholeFilm)},
	{"method=mrif", only(byFit)},
	{"method=fit", only(byMRIF)},
	{"pixel_size_mm=0.125", methods},
	{"pixel_size_mm=0.25", bodies},
	{"frame_rate_hz=80", append(only(wholeFilm), everywhere...)},
	{"bubble_diameter_mm=3.5", methods},
	{"bubble_diameter_mm=8", bodies},
	{"rise_speed_mm_s=50", only(byFit)},
	{"attenuation_per_mm=0.049", only(byFit)},
	{"background=film", only(byFit)},
	{"background=none", only(longFilm)},
	{"shutter_delay_ms=8", only(byFit, byMRIF, rollingFit)},
	{"shutter_start=top", only(rollingFit)},
	{"shutter_lines=columns", only(rollingFit)},
	{"shutter_centre_px=20", only(rollingFit)},

	{"vessel.depth_mm=32", only(withHeadspace, withDrained)},
	{"vessel.tabulated_attenuation_per_mm=0.052", only(withHeadspace)},
	{"vessel.headspace.x=70", only(withHeadspace)},
	{"vessel.headspace.y=4", only(withHeadspace)},
	{"vessel.headspace.width=96", only(withHeadspace)},
	{"vessel.headspace.height=20", only(withHeadspace)},
	{"vessel.empty=gauged/drained/drained_1.tif", only(withDrained)},

	{"preprocess.dead_pixel_ratio=0.6", everywhere},
	{"preprocess.outlier_radius_px=1", everywhere},
	{"preprocess.outlier_sigmas=2", everywhere},

	{"global.time_step=0.05", whereFiltered},
	{"global.diffusion_iterations=20", whereFiltered},
	{"global.diffusion_sigma_px=6", whereFiltered},
	{"global.diffusion_quantile=0.05", whereFiltered},
	{"global.tv_beta=0.05", everywhere},
	{"global.tv_iterations=2", whereFiltered},
	{"global.curvature_iterations=30", whereFiltered},
	{"global.curvature_quantile=0.1", whereFiltered},
	{"global.tone_compression=0.2", whereFiltered},
	{"global.gradient_sigma_px=7", whereFiltered},
	{"global.halo_threshold=0.6", whereFiltered},
	{"global.erosion_px=6", whereFiltered},
	{"global.cleanup_radius_px=8", whereFiltered},

	{"mrif.window_scale=2", methods},
	{"mrif.stop_ratio=100", only(wideFit, wideMRIF)},
	{"mrif.max_depth=1", only(wideFit, wideMRIF)},
	{"mrif.duplicate_overlap=1", only(wideFit, wideMRIF)},

	{"local.input=curvature", methods},
	{"local.input=sctmm", bodies},
	{"local.mean_radius_px=8", everywhere},
	{"local.gradient_sigma_px=3", whereFiltered},
	{"local.chan_vese.mu=0.3", whereFiltered},
	{"local.chan_vese.nu=0.02", whereFiltered},
	{"local.chan_vese.lambda1=2", everywhere},
	{"local.chan_vese.lambda2=2", whereFiltered},
	{"local.chan_vese.epsilon=0.1", whereFiltered},
	{"local.chan_vese.wavelength_px=12", whereFiltered},
	{"local.chan_vese.time_step=0.3", whereFiltered},
	{"local.chan_vese.iterations=10", whereFiltered},
	{"local.erosion_px=3", whereFiltered},
	{"local.cleanup_radius_px=6", whereFiltered},

	{"luminance.threshold=0.5", methods},
	{"luminance.tone_compression=5", methods},

	{"fit.min_significance=200", only(byFit, movingBody)},
	{"fit.min_significance=3", only(stillBody)},
	{"fit.min_contrast=0.2", only(byFit)},
	{"fit.max_misfit=0.001", only(speckled)},
	{"fit.blur_px=2", whereFitted},
	{"fit.exposure_share=0.5", only(byFit)},
	{"fit.background_margin=0.5", whereFitted},
	{"fit.highest_harmonic=3", whereFitted},
	{"fit.roughness=0.1", whereFitted},
	{"fit.iterations=2", only(byFit, movingBody)},
	{"fit.search_rounds=0", only(byFit)},

	{"logical.min_area_px=500", methods},
	{"logical.max_area_px=350", methods},
	{"logical.max_aspect_ratio=1.15", methods},
	{"logical.min_x_mm=8", methods},
	{"logical.max_x_mm=8", methods},
	{"logical.min_y_mm=9", methods},
	{"logical.max_y_mm=9", methods},

	{"track.max_gap_frames=0", methods},
	{"track.smoothing_frames=1", methods},

	{"profile.quantile=0.7", only(wholeFilm)},
	{"profile.knot_share=0.15", only(wholeFilm)},
	{"profile.sample_share=0.6", only(longFilm)},
	{"profile.bin_share=0.3", only(wholeFilm)},
	{"profile.envelope_smoothing=0", only(wholeFilm)},
	{"profile.mean_smoothing=0", only(wholeFilm)},

	{"liquid.density_kg_m3=6400", methods},
	{"liquid.viscosity_pa_s=0.003", methods},
	{"liquid.surface_tension_n_m=0.5", methods},

	{"audit.diameters_mm=[2.5]", only(audited)},
	{"fit.roughness=0.2", only(audited)},

	{"cavity_diameter_mm=9", bodies},
	{"validation.reference_radius_mm=4", only(movingBody)},
	{"validation.axis=long", only(movingBody)},
	{"validation.opening=40", only(movingBody)},
	{"validation.erosion=12", only(movingBody)},
	{"validation.window_scale=1", only(movingBody)},
	{"validation.texture_neighbours=10", only(movingBody)},
	{"validation.texture_samples=10", only(movingBody)},
	{"validation.outlier_factor=1.5", only(movingBody)},
}

// changesBesideTables must change the manifest and no table.
var changesBesideTables = []change{
	{"name=other", everywhere},         // at the top this names the campaign, which has no column
	{"labels={flow_sccm=100}", bodies}, // a validation has labels only in its manifest and its report
	{"batch_frames=1", everywhere},     // results do not depend on how the work is divided

	// Only the method fit uses the vessel.
	{"vessel={depth_mm=30,empty='nowhere'}", only(byMRIF, stillBody)},

	// With a background, the paper's filters do not run.
	{"global.halo_threshold=0.6", only(longFilm)},
}

func TestEveryKeyHasAChangeToRerunWith(t *testing.T) {
	changed := map[string]bool{}
	for _, c := range slices.Concat(changes, changesBesideTables) {
		key, _, _ := strings.Cut(c.set, "=")
		changed[key] = changed[key] || len(c.scenarios) > 0
	}
	for field := range setting.Fields(campaign.Sequence{}) {
		if !changed[field.Key] {
			t.Errorf("changes lacks %s; add a value that changes a table, for each scenario that uses the key",
				field.Key)
		}
	}
}
