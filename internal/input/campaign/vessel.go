package campaign

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
	"github.com/bubblescan/bubblescan/pipeline"
)

// Vessel is the keys that fix the scale of the volumes. A field that is zero was not given.
type Vessel struct {
	// DepthMM is the liquid's depth along the beam.
	DepthMM float64 `json:"depth_mm,omitempty" min:"0"`
	// Headspace shows the vessel above the surface, in pixels of the stored frame.
	Headspace Crop `json:"headspace,omitzero"`
	// Empty locates the images of the drained vessel.
	Empty string `json:"empty,omitempty"`
	// TabulatedPerMM is the liquid's attenuation without scatter.
	TabulatedPerMM float64 `json:"tabulated_attenuation_per_mm,omitempty" min:"0"`
}

const (
	depthKey     = "vessel.depth_mm"
	headspaceKey = "vessel.headspace"
	tabulatedKey = "vessel.tabulated_attenuation_per_mm"
)

// UsedVessel returns the keys as far as the sequence's method uses them: mrif uses none.
func (s Sequence) UsedVessel() Vessel {
	if s.Method != pipeline.MethodFit {
		return Vessel{}
	}
	return s.Vessel
}

// TakesGauge reports whether the sequence has nothing yet that fixes the scale of its volumes, and could use it.
func (s Sequence) TakesGauge() bool {
	return s.Method == pipeline.MethodFit && s.AttenuationPerMM == 0 && !s.Vessel.forSteps().HasGauge()
}

func (v Vessel) forSteps() steps.Vessel {
	return steps.Vessel{
		DepthMM:        v.DepthMM,
		TabulatedPerMM: v.TabulatedPerMM,
		Headspace:      v.Headspace.Rect(),
		IsDrained:      v.Empty != "",
	}
}

// check reports the first of the keys that cannot go with the others, or with the key attenuation_per_mm.
func (v Vessel) check(attenuationPerMM float64) error {
	// A thicker liquid passes under a thousandth of the beam, and no film shows bubbles in it.
	const maxAttenuationLengths = 7
	hasHeadspace := v.Headspace != Crop{}
	var gaugeKey string
	switch {
	case hasHeadspace:
		gaugeKey = headspaceKey
	case v.Empty != "":
		gaugeKey = frames.EmptyKey
	}
	switch {
	case hasHeadspace && min(v.Headspace.Width, v.Headspace.Height) < gauge.MinHeadspaceSide:
		return setting.Errorf(headspaceKey, "needs a width and a height of at least %d, as in "+
			"{ x = 200, y = 8, width = 600, height = 32 }", gauge.MinHeadspaceSide)
	case hasHeadspace && v.Empty != "":
		return setting.Errorf(frames.EmptyKey, "takes the place of %s; give only one of them", headspaceKey)
	case gaugeKey != "" && v.DepthMM == 0:
		return setting.Errorf(gaugeKey, "needs %s, the liquid's depth along the beam", depthKey)
	case gaugeKey != "" && attenuationPerMM > 0:
		return setting.Errorf("attenuation_per_mm", "and %s both fix the scale of the volumes; leave one out, "+
			"or give a value from a table as %s", gaugeKey, tabulatedKey)
	case gaugeKey == "" && v.TabulatedPerMM > 0:
		return setting.Errorf(tabulatedKey, "needs %s or %s, which tell how much of the beam is scatter",
			headspaceKey, frames.EmptyKey)
	case v.TabulatedPerMM*v.DepthMM > maxAttenuationLengths:
		return setting.Errorf(tabulatedKey, "is %v, so no beam would pass a %s of %v; "+
			"if the value is in 1/cm, divide it by 10", v.TabulatedPerMM, depthKey, v.DepthMM)
	}
	return nil
}

// CheckHeadspace refuses a headspace that lies outside frames of a size, or has no liquid beneath it. The
// sequence has its Orientation, and its Crop spelled out. A size of zero admits any headspace.
func (s Sequence) CheckHeadspace(size image.Point) error {
	headspace := s.UsedVessel().Headspace.Rect()
	if headspace.Empty() || size.X == 0 {
		return nil
	}
	if !headspace.In(image.Rectangle{Max: size}) {
		return setting.Errorf(headspaceKey, "reaches to x = %d and y = %d, but the frames have %d × %d pixels; "+
			"make it smaller", headspace.Max.X, headspace.Max.Y, size.X, size.Y)
	}
	// A crop may take in the surface and the headspace, but at least its lowest quarter is liquid.
	crop := s.View().Upright()
	if s.View().UprightRect(headspace).Max.Y > crop.Max.Y-crop.Dy()/4 {
		return setting.Errorf(headspaceKey, "must lie above the liquid, and up is the %s of the stored frames; "+
			"move it there, or correct the key up", s.Orientation.StoredSide(orient.Top))
	}
	return nil
}
