package pipeline

import (
	"errors"
	"image"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/setting"
)

func blackFrame() Image {
	const side = minSidePx
	return Image{Pix: make([]float32, side*side), Stride: side, Rect: image.Rect(0, 0, side, side)}
}

// refusedKey returns the key of the setting that an error blames, or else the error's text.
func refusedKey(err error) string {
	if err == nil {
		return "nothing"
	}
	if refusal, ok := errors.AsType[*setting.Error](err); ok {
		return refusal.Key
	}
	return err.Error()
}

func TestBadSettingsAreRefusedBeforeAndAfterGoodOnes(t *testing.T) {
	good := defaults(MethodFit)
	changed := func(change func(*Settings)) Settings {
		s := good
		change(&s)
		return s
	}
	cases := []struct {
		settings Settings
		key      string
	}{
		{Settings{}, "method"},
		{good, "nothing"},
		{Settings{}, "method"},
		{changed(func(s *Settings) { s.Fit.BlurPx = math.NaN() }), "fit.blur_px"},
		{changed(func(s *Settings) { s.Local.ChanVese.Iterations = 0 }), "local.chan_vese.iterations"},
		{changed(func(s *Settings) { s.PixelSizeMM = 120 }), "pixel_size_mm"},
		{changed(func(s *Settings) { s.RiseSpeedMMS = 3000 }), "rise_speed_mm_s"},
		{changed(func(s *Settings) { s.Logical.MaxAreaPx = 1 }), "logical.max_area_px"},
		{good, "nothing"},
	}
	var d Detector
	// Filters follows Detect with the same settings, so it also shows that a refusal is repeated.
	for i, c := range cases {
		_, err := d.Detect(blackFrame(), nil, c.settings)
		if got := refusedKey(err); got != c.key {
			t.Errorf("case %d: Detect refused %s, want %s", i, got, c.key)
		}
		_, _, err = d.Filters(blackFrame(), c.settings)
		if got := refusedKey(err); got != c.key {
			t.Errorf("case %d: Filters refused %s, want %s", i, got, c.key)
		}
	}
}

func TestCorrectRefusesBadSettingsBeforeAndAfterGoodOnes(t *testing.T) {
	cases := []struct {
		settings PreprocessSettings
		key      string
	}{
		{PreprocessSettings{}, "outlier_sigmas"},
		{PreprocessSettings{OutlierSigmas: 6}, "nothing"},
		{PreprocessSettings{}, "outlier_sigmas"},
		{PreprocessSettings{OutlierSigmas: math.NaN()}, "outlier_sigmas"},
		{PreprocessSettings{OutlierSigmas: 6, OutlierRadiusPx: 3}, "outlier_radius_px"},
		{PreprocessSettings{OutlierSigmas: 6, OutlierRadiusPx: 3}, "outlier_radius_px"},
	}
	var d Detector
	for i, c := range cases {
		_, err := d.Correct(blackFrame(), nil, c.settings)
		if got := refusedKey(err); got != c.key {
			t.Errorf("case %d: refused %s, want %s", i, got, c.key)
		}
	}
}

// A check by reflection allocates. An empty frame ends each call right after the
// check, so a call that does not check allocates only for the frame's error.
func TestSettingsAreCheckedOnceNotForEveryFrame(t *testing.T) {
	const runs = 100
	var d Detector
	filters, fit := defaults(MethodMRIF), defaults(MethodFit)
	validationFrame := testing.AllocsPerRun(runs, func() {
		_, _ = d.Correct(Image{}, nil, filters.Preprocess)
		_, _, _ = d.Filters(Image{}, filters)
		_, _ = d.Detect(Image{}, nil, fit)
	})
	frameError := testing.AllocsPerRun(runs, func() { _ = Image{}.copyTo(&d.frame) })
	cheapestCheck := testing.AllocsPerRun(runs, func() { _ = filters.Preprocess.validate() })
	if validationFrame >= 3*frameError+cheapestCheck {
		t.Errorf("three calls allocate %v times; an error takes %v, and the cheapest check %v",
			validationFrame, frameError, cheapestCheck)
	}
}

func TestTheCacheOfValidSettingsKeepsOnlyTheLatest(t *testing.T) {
	var cache validCache[int]
	isChecked := func(value int) (checked bool) {
		_ = cache.check(value, func(int) error {
			checked = true
			return nil
		})
		return checked
	}
	const values = 100
	for value := range values {
		if !isChecked(value) {
			t.Errorf("%d was new, and was not checked", value)
		}
	}
	for value := values - validCacheSize; value < values; value++ {
		if isChecked(value) {
			t.Errorf("%d was recent, and was checked again", value)
		}
	}
	if !isChecked(values - validCacheSize - 1) {
		t.Errorf("the cache holds more than %d values", validCacheSize)
	}
}
