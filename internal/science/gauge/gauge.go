// Package gauge measures how much more of the beam passes the vessel where it holds no liquid. The vessel is
// there a bubble of known depth, which fixes one point of the beam's response to a path through gas.
package gauge

// What a Reading was taken of.
const (
	Headspace = "headspace" // the vessel above the surface, in the film's own frames
	Drained   = "empty"     // images of the drained vessel
)

// A Reading is the vessel without liquid against the vessel with liquid. The zero Reading has measured nothing.
type Reading struct {
	// Of is Headspace or Drained.
	Of string `json:"of"`
	// Contrast is the logarithm of the transmission without liquid over that with liquid. It is above 0.
	Contrast float64 `json:"contrast"`
	// Error is the standard error of Contrast: from noise, uneven shading and an unknown change of the beam.
	Error float64 `json:"contrast_se"`
}

// A Vessel is what the campaign and the frames tell of the vessel. A field that is zero is not known.
type Vessel struct {
	// DepthMM is the liquid's depth along the beam.
	DepthMM float64
	// TabulatedPerMM is the liquid's attenuation without scatter.
	TabulatedPerMM float64
	Reading
}
