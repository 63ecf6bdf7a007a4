package verdict

import "github.com/bubblescan/bubblescan/internal/format/warning"

// AddVelocity adds a bubble's velocity where there is no row of tracks yet. y points up.
func (e *Evidence) AddVelocity(vxMMS, vyMMS float64) { e.headings.add(vxMMS, vyMMS) }

// Urgent returns the warnings that call for a change at the camera, given how many frames were added.
func (e *Evidence) Urgent(frames int) []warning.Warning {
	w := warningList{examples: e.examples}
	e.checkSaturation(&w, frames)
	e.checkDirection(&w)
	return w.all
}
