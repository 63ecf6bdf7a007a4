package results

import (
	"encoding/json"
	"maps"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
)

// Row returns the sequence's row in the table sequences, given the numbers of its tracks.
func (s Sequence) Row(population table.Population) (table.Sequence, error) {
	labels := map[string]any{} // so that a sequence without any has an empty object, and not null
	maps.Copy(labels, s.Labels)
	asJSON, err := json.Marshal(labels)
	row := table.Sequence{
		Name:         s.Name,
		Labels:       string(asJSON),
		Method:       s.Method,
		Verdict:      s.Verdict,
		Warnings:     table.NullIfEmpty(strings.Join(warning.Messages(s.AllWarnings()), "\n")),
		Error:        table.NullIfEmpty(s.Error),
		FramesDone:   int64(s.FramesDone),
		FramesFailed: int64(s.FramesFailed),
		Population:   population,
	}
	if learned := s.Learned; learned != nil && s.FramesDone > 0 {
		row.Afterglow = &learned.Afterglow
		row.AttenuationPerMM = learned.AttenuationPerMM
		row.RiseSpeedMMS = learned.RiseSpeedMMS
		row.VolumesRestOn = &learned.VolumesRestOn
		row.VolumeScaleErrorPct = learned.VolumeScaleErrorPct
		row.SmallestDiameterMM = learned.SmallestDiameterMM
		row.FalseTracks = learned.FalseTracks
		row.GasInTracksPct = learned.GasInTracksPct
	}
	return row, err
}
