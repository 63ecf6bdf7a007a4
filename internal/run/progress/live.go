package progress

import (
	"context"
	"time"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// LiveStatus is what a watching run has lately found in a sequence. All of it is provisional.
type LiveStatus struct {
	FramesPerS float64 `json:"frames_per_s"` // how fast frames have been measured lately; 0 if none were
	BehindS    float64 `json:"behind_s"`     // how long the oldest frame that is not measured has waited
	QuietS     float64 `json:"quiet_s"`      // the time since a file last appeared or changed

	// The rates are of the last seconds of film, and nil until there are bubbles to tell them.
	BubbleRateHz *float64 `json:"bubble_rate_hz"`  // of bubbles that cross the crop's middle height
	GasFlowMM3S  *float64 `json:"gas_flow_mm3_s"`  // that those bubbles carry
	RiseSpeedMMS *float64 `json:"rise_speed_mm_s"` // their median

	LatestFrame   *int64       `json:"latest_frame"`   // the highest number that is measured; nil if none is
	LatestBubbles []LiveBubble `json:"latest_bubbles"` // in that frame
}

// A LiveBubble has the main columns of a row of the table bubbles.
type LiveBubble struct {
	XMM        float64 `json:"x_mm"`        // of the centroid, to the right of the origin
	YMM        float64 `json:"y_mm"`        // of the centroid, above the origin
	DiameterMM float64 `json:"diameter_mm"` // of the circle with the same area
}

// OfSnapshot describes a watching run that is under way.
func OfSnapshot(snapshot live.Snapshot) *Status {
	status := &Status{
		State:       journal.Running,
		Campaign:    snapshot.Campaign,
		Provisional: true,
		Waiting:     snapshot.Waiting,
		List:        snapshot.List,
		Sequences:   []SequenceStatus{},
	}
	for _, s := range snapshot.Sequences {
		figures := &LiveStatus{
			FramesPerS:    s.FramesPerS,
			BehindS:       s.BehindS,
			QuietS:        s.QuietS,
			BubbleRateHz:  s.BubbleRateHz,
			GasFlowMM3S:   s.GasFlowMM3S,
			RiseSpeedMMS:  s.RiseSpeedMMS,
			LatestBubbles: []LiveBubble{},
		}
		if len(s.Latest) > 0 {
			latest := s.Latest[len(s.Latest)-1]
			figures.LatestFrame = &latest.Row.Frame
			for _, b := range latest.Detections {
				b = s.Corner().Bubble(b)
				figures.LatestBubbles = append(figures.LatestBubbles, LiveBubble{b.XMM, b.YMM, b.DiameterMM})
			}
		}
		status.add(SequenceStatus{Name: s.Name, FramesTotal: s.FramesSeen, Tally: s.Tally, Live: figures})
		status.FramesPerS += s.FramesPerS
	}
	return status
}

// ofWatch describes a run that watches, or that has watched and made no tables.
func ofWatch(ctx context.Context, folder *results.Folder, record journal.Record, snapshot live.Snapshot) *Status {
	status := OfSnapshot(snapshot)
	status.State, status.Error = record.State, record.Error
	if status.State == journal.Running && !isWatching(ctx, folder, snapshot) {
		status.State = journal.Stopped
	}
	if status.State != journal.Running {
		status.FramesPerS = 0
		status.Waiting = nil
		for _, s := range status.Sequences {
			s.Live.FramesPerS = 0
		}
	}
	return status
}

// isWatching reports whether the run that wrote a snapshot is alive. The folder's lock tells that. Where
// there is no lock, a further snapshot does; its time would not, being of another machine's clock.
func isWatching(ctx context.Context, folder *results.Folder, snapshot live.Snapshot) bool {
	const (
		patience = 5 * time.Second // ten snapshots
		pause    = 200 * time.Millisecond
	)
	if used, known := folder.InUse(); known {
		return used
	}
	for deadline := time.Now().Add(patience); time.Now().Before(deadline) && ctx.Err() == nil; {
		time.Sleep(pause)
		if later, err := live.Read(ctx, folder.Store); err == nil && !later.Updated.Equal(snapshot.Updated) {
			return true
		}
	}
	return false
}
