package export_test

import (
	"bytes"
	"context"
	"io"
	"os"
	"testing"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/testlab"
	"github.com/bubblescan/bubblescan/storage"
)

// run runs a lab's campaign into the folder out, and checks how many frames fail.
func run(l *testlab.Lab, failing int, set ...string) *bubblescan.Results {
	l.Helper()
	options := bubblescan.RunOptions{Set: set}
	finished, err := bubblescan.Run(l.Context(), l.Path("campaign.toml"), l.Path("out"), options)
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

func readResults(l *testlab.Lab, out string) *results.Reader {
	folder, err := results.Open(openOnDisk, l.Path(out))
	l.Must(err)
	reader, err := folder.Read(l.Context())
	l.Must(err)
	return reader
}

// A folderFormat is export.MHTX or export.Masks.
type folderFormat func(context.Context, storage.Store, export.Source, func(string)) error

// exportTo writes the table bubbles or tracks of the results out to a folder.
func exportTo(l *testlab.Lab, write folderFormat, name, folder string) (said string, err error) {
	store, err := openOnDisk(l.Path(folder))
	l.Must(err)
	from := export.Source{Results: readResults(l, "out"), Tracks: name == table.Tracks}
	err = write(l.Context(), store, from, func(line string) { said += line + "\n" })
	return said, err
}

// filesIn writes each sequence's file to the top of a lab, with an extension.
func filesIn(l *testlab.Lab, extension string) export.Destination {
	return func(_ context.Context, name string, write func(io.Writer) error) (string, error) {
		var file bytes.Buffer
		if err := write(&file); err != nil {
			return "", err
		}
		return name + extension, os.WriteFile(l.Path(name+extension), file.Bytes(), 0o600)
	}
}

func writeLabels(l *testlab.Lab, out string) error {
	from := export.Source{Results: readResults(l, out)}
	return export.Labels(l.Context(), filesIn(l, ".tif"), from, openOnDisk, sayNothing)
}

func writeOverlay(l *testlab.Lab, out string) error {
	from := export.Source{Results: readResults(l, out)}
	return export.Overlay(l.Context(), filesIn(l, ".avi"), from, openOnDisk, 0, sayNothing)
}
