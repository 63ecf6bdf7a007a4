package results

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/run/journal"
)

// HasUnfinishedRun reports whether the folder's latest run is not done, so that any results are of an
// earlier one.
func (f *Folder) HasUnfinishedRun(ctx context.Context) bool {
	record, err := journal.Latest(ctx, f.Store)
	return err == nil && record.State != journal.Done
}
