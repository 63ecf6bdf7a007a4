package results

import (
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// asRunNames are those of the files from which a run can be repeated. They follow from the manifest alone.
var asRunNames = []string{campaign.AsRunName, campaign.EditsAsRunName}

// asRun returns the files by their names; none for results that do not tell which keys were given.
func (m *Manifest) asRun() map[string]string {
	if m.CampaignFile == "" {
		return nil
	}
	command := "bubblescan run " + campaign.AsRunName + " --out again"
	switch {
	case m.Purpose == plan.StillBody:
		command = "bubblescan validate " + campaign.AsRunName + " --out again"
	case m.Purpose == plan.MovingBody:
		command = "bubblescan validate " + campaign.AsRunName + " --out again --moving"
	case m.HasTable(table.Audit):
		command += " --audit"
	}
	return campaign.AsRun(m.Campaign, command, m.Settings())
}

// Settings returns those of each sequence.
func (m *Manifest) Settings() (sequences []campaign.Sequence) {
	for _, s := range m.Sequences {
		sequences = append(sequences, s.Sequence)
	}
	return sequences
}
