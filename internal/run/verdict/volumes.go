package verdict

import (
	"fmt"

	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A volumeBasis is the words for one value of film.Summary.VolumesRestOn.
type volumeBasis struct {
	words      string // that follow the subject "volumes"
	caveats    string // whole sentences on what may make the volumes wrong
	usesVessel bool   // a key of the table vessel sets the scale
}

const (
	widthCaveat   = "Bubbles are not as deep as they are wide in a thin cell, and may not be in a magnetic field. "
	scatterCaveat = "The vessel without liquid may scatter less than with it, which the frames cannot show. "
)

var volumeBases = map[string]volumeBasis{
	film.DepthEqualsWidth: {
		words:   "assume bubbles as deep as wide",
		caveats: widthCaveat + "With the keys in the table vessel, the depth can be measured. ",
	},
	film.RoundRim: {
		words:   "assume flat bubbles that are twice as deep as their rim is wide",
		caveats: "A rim is a rough measure of depth. Give vessel.depth_mm. ",
	},
	film.FilledDepth: {
		words:   "rest on flat bubbles that fill vessel.depth_mm",
		caveats: "Liquid that stays between a bubble and the walls counts as gas. ", usesVessel: true,
	},
	film.VesselAndTabulated: {
		words:   "rest on the vessel without liquid and on the tabulated attenuation",
		caveats: scatterCaveat, usesVessel: true,
	},
	film.VesselAndFilledDepth: {
		words:   "rest on the vessel without liquid and on flat bubbles that fill its depth",
		caveats: scatterCaveat, usesVessel: true,
	},
	film.VesselAndDepthEqualsWidth: {
		words: "rest on the vessel without liquid, and assume bubbles as deep as wide",
		caveats: widthCaveat +
			"For neutrons, vessel.tabulated_attenuation_per_mm takes the place of that assumption. ",
		usesVessel: true,
	},
	film.VesselAlone: {
		words: "rest on the vessel without liquid alone, and are the least that it allows",
		caveats: "The bubbles are deeper than wide, and scatter would make them deeper still. " +
			"For neutrons, give vessel.tabulated_attenuation_per_mm. ",
		usesVessel: true,
	},
}

// VolumeBasis says in a few words what the volumes of a sequence rest on. The words follow the subject
// "volumes". What was learned from the film is nil if each frame was measured alone.
func VolumeBasis(settings pipeline.Settings, learned *film.Summary) string {
	if learned == nil || learned.VolumesRestOn == film.GivenAttenuation {
		// The method mrif measures no contrast, and so ignores an attenuation.
		if settings.Method == pipeline.MethodFit && settings.AttenuationPerMM > 0 {
			return fmt.Sprintf("rest on the given attenuation of %v/mm", settings.AttenuationPerMM)
		}
		return "assume oblate spheroids"
	}
	basis, isKnown := volumeBases[learned.VolumesRestOn]
	words := basis.words
	if !isKnown { // the results are a later release's
		words = "rest on " + learned.VolumesRestOn
	}
	if learned.VolumeScaleErrorPct != nil {
		words += fmt.Sprintf(" (scale ±%.1f%%)", *learned.VolumeScaleErrorPct)
	}
	if basis.usesVessel {
		words += "; check the gas flow against your flow meter"
	}
	return words
}

// VolumeCaveats says what may make the volumes of a film wrong, in whole sentences that follow VolumeBasis.
func VolumeCaveats(learned *film.Summary) string {
	return volumeBases[learned.VolumesRestOn].caveats +
		"An error of the scale changes all volumes alike, and their own standard errors leave it out."
}
