// Package testlab gives a test a folder with a campaign and a drawn film.
package testlab

import (
	_ "embed"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/phantom"
)

// Camera films Chain, and Campaign has that film as its one sequence.
var (
	Camera = phantom.Typical(240, 320)
	Chain  = phantom.Chain{DiameterMM: 7, SpeedMMS: 200, SpacingMM: 19}
	//go:embed campaign.toml
	Campaign string
)

// DrawnFrames is how many frames New draws. Further ones are links to these, since drawing is slow.
const DrawnFrames = 12

// Frame draws a frame of the film.
func Frame(i int) []float32 { return Camera.Frame(i, Chain.At(Camera.Size, i)) }

// FrameFile returns the name of a frame in a lab.
func FrameFile(i int) string { return fmt.Sprintf("frames/frame_%d.tif", i) }

// A Lab is a test with a folder. An error in a method ends the test.
type Lab struct {
	testing.TB
	Dir string // where the names of files start
}

// New returns a lab with campaign.toml, a dark, a flat and some frames.
func New(tb testing.TB, frames int) *Lab {
	l := &Lab{tb, tb.TempDir()}
	l.Write("campaign.toml", []byte(Campaign))
	l.Must(Camera.WriteCalibration(l.Dir))
	l.Must(Camera.WriteFrames(l.Path("frames"), min(frames, DrawnFrames), Frame))
	for i := DrawnFrames; i < frames; i++ {
		l.Must(os.Link(l.Path(FrameFile(i%DrawnFrames)), l.Path(FrameFile(i))))
	}
	return l
}

// Must ends the test at an error.
func (l *Lab) Must(err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
}

// Path returns where a file of the lab lies.
func (l *Lab) Path(name string) string { return filepath.Join(l.Dir, name) }

// Read returns a file's content.
func (l *Lab) Read(name string) []byte {
	data, err := os.ReadFile(l.Path(name))
	l.Must(err)
	return data
}

// Write writes a file, and makes its folders.
func (l *Lab) Write(name string, data []byte) {
	l.Must(os.MkdirAll(filepath.Dir(l.Path(name)), 0o700))
	l.Must(os.WriteFile(l.Path(name), data, 0o600))
}

// Await waits for a condition. It looks often, to catch a run at work, and long, for a busy machine.
func (l *Lab) Await(what string, condition func() bool) {
	const pause, timeout = 20 * time.Millisecond, 3 * time.Minute
	for began := time.Now(); !condition(); time.Sleep(pause) {
		if time.Since(began) > timeout {
			l.Fatal("gave up waiting for", what)
		}
	}
}

// Collect returns all rows of a table.
func Collect[Row any](l *Lab, rows iter.Seq2[Row, error]) (all []Row) {
	for row, err := range rows {
		l.Must(err)
		all = append(all, row)
	}
	return all
}

// Contains fails the test for each phrase that a text lacks.
func Contains(tb testing.TB, text string, phrases ...string) {
	tb.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			tb.Errorf("%q is not in:\n%s", phrase, text)
		}
	}
}

// Need skips a test that needs a tool, under -short or if err says that it is missing. In CI, err fails.
func Need(tb testing.TB, tool string, err error) {
	tb.Helper()
	switch {
	case err != nil && os.Getenv("CI") != "":
		tb.Fatalf("CI needs %s: %v", tool, err)
	case err != nil:
		tb.Skipf("needs %s: %v", tool, err)
	case testing.Short():
		tb.Skipf("-short leaves out the tests that need %s", tool)
	}
}

// Slow skips a test under -short. It is for those that take more than about a second of CPU time.
func Slow(tb testing.TB) { Need(tb, "more time", nil) }
