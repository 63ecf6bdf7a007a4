package view_test

import (
	"os"
	"testing"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/output/view"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/testlab"
	"github.com/bubblescan/bubblescan/storage"
)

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
	l.Must(os.CopyFS(l.Dir, os.DirFS("../../../cmd/bubblescan/testdata/format1")))
	return l
}

func openOnDisk(location string) (storage.Store, error) { return storage.Open(location, os.Getenv) }

// serve serves a results folder until the test ends, and returns the page's address.
func serve(l *testlab.Lab, open storeio.Opener, folder *results.Folder) string {
	listener, err := view.Listen(0)
	l.Must(err)
	server, err := view.Open(l.Context(), open, folder)
	l.Must(err)
	ended := make(chan error)
	go func() { ended <- server.Serve(l.Context(), listener) }()
	l.Cleanup(func() { l.Must(<-ended) })
	return server.Address(listener)
}

// show opens the viewer on one of a lab's results folders.
func show(l *testlab.Lab, out string) viewerPage {
	folder, err := results.Open(openOnDisk, l.Path(out))
	l.Must(err)
	return openViewer(l, serve(l, openOnDisk, folder))
}
