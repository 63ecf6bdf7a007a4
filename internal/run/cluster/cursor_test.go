package cluster

import (
	"encoding/json"
	"testing"

	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// Too little memory for a film's frames is such a case. The cursor passes through JSON after each round.
func TestTheCursorFitsAPayloadWhenEveryFrameKills(t *testing.T) {
	const tasks, frames, largestPayload = 300, 256, 2 << 20
	part := plan.Schedule{Stages: []plan.Stage{{Kind: plan.Detect, Tasks: tasks, Bundle: 4}}}
	cursor, givenUp := new(PartCursor), 0
	for !cursor.Walk.IsDone(part) {
		var round []*OpenTask
		for len(round) < TasksAtOnce {
			open := cursor.Next(part)
			if open == nil {
				break
			}
			round = append(round, open)
		}
		ids := map[string]bool{}
		for _, open := range round {
			ids[open.ActivityID()] = true
			switch {
			case len(open.Killers) == frames:
				givenUp++
				cursor.Done(open)
			case open.NeedsProbes():
				cursor.Probe(open, frames, 2)
			case open.Probed && open.Probe == nil || !cursor.Narrow(open):
				t.Fatalf("the probes have left %+v", open)
			}
		}
		payload, err := json.Marshal(cursor)
		cursor = new(PartCursor)
		if err != nil || json.Unmarshal(payload, cursor) != nil || len(payload) > largestPayload {
			t.Fatalf("the cursor has %d bytes; error %v", len(payload), err)
		}
		if len(round) == 0 || len(ids) != len(round) {
			t.Fatalf("%d tasks have %d IDs", len(round), len(ids))
		}
	}
	if givenUp != tasks {
		t.Errorf("%d tasks were given up", givenUp)
	}
}
