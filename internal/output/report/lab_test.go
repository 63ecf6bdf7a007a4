package report_test

import (
	"os"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/testlab"
	"github.com/bubblescan/bubblescan/storage"
)

const stored = "../../../cmd/bubblescan/testdata"

// run runs a lab's campaign into a folder, and checks how many frames fail.
func run(l *testlab.Lab, out string, failing int, set ...string) *bubblescan.Results {
	l.Helper()
	finished, err := bubblescan.Run(l.Context(), l.Path("campaign.toml"), l.Path(out), bubblescan.RunOptions{Set: set})
	l.Must(err)
	for _, s := range finished.Outcomes {
		failing -= s.FramesFailed
	}
	if failing != 0 {
		l.Fatalf("the outcomes are %+v", finished.Outcomes)
	}
	return finished
}

// firstReleaseLab returns a lab with a copy of the campaign and the results that the first release stored.
func firstReleaseLab(t *testing.T) *testlab.Lab {
	l := &testlab.Lab{TB: t, Dir: t.TempDir()}
	l.Must(os.CopyFS(l.Dir, os.DirFS(stored+"/format1")))
	return l
}

func openOnDisk(location string) (storage.Store, error) { return storage.Open(location, os.Getenv) }

// drawAgain draws the report of a lab's results from their tables.
func drawAgain(l *testlab.Lab, out string) string {
	folder, err := results.Open(openOnDisk, l.Path(out))
	l.Must(err)
	reader, err := folder.Read(l.Context())
	l.Must(err)
	var page strings.Builder
	l.Must(report.Write(l.Context(), &page, reader, report.Pages{}))
	return page.String()
}
