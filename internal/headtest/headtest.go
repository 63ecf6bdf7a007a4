// Package headtest starts the real bubblescan-head, on loopback, for tests.
package headtest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gofrs/flock"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
)

const (
	// startTimeout is generous, because a busy machine may start several heads at once.
	startTimeout = 3 * time.Minute
	// pollInterval is the pause between two looks at a starting head's output.
	pollInterval = 50 * time.Millisecond
)

// Root returns the top of the repository.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(file, "..", "..", "..")
}

// Binary returns the head's program: BUBBLESCAN_HEAD, or else one built into
// bin/. The first build takes some minutes.
var Binary = sync.OnceValues(func() (string, error) {
	if given := os.Getenv("BUBBLESCAN_HEAD"); given != "" {
		return filepath.Abs(given)
	}
	binary := filepath.Join(Root(), "bin", "bubblescan-head")
	if err := os.MkdirAll(filepath.Dir(binary), 0o777); err != nil {
		return "", err
	}
	lock := flock.New(binary + ".lock") // the tests of several packages run at once
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer lock.Close()
	err := Build(filepath.Join(Root(), "deploy", "head"), binary)
	return binary, err
})

// Build builds the main package in a folder as a static program.
func Build(folder, binary string) error {
	build := exec.Command("go", "build", "-o", binary, ".")
	build.Dir = folder
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building %s: %w\n%s", folder, err, output)
	}
	return nil
}

// A Head is a running head. It ends with its test.
type Head struct {
	Dir    string         // holds the head's state and data
	File   string         // the path of cluster.env
	Access cluster.Access // the content of cluster.env
	Cmd    *exec.Cmd      // the process of the latest start

	// Command makes the process of each start, from the head's program and its arguments.
	Command func(program string, args ...string) *exec.Cmd

	tb         testing.TB
	flags      []string
	outputFile string
	ended      chan struct{} // closed once that process has ended
}

// Stock is the flag for a Temporal with its default limits and four partitions.
const Stock = "--stock-temporal"

// Start starts a head in a new folder, with any flags of its program.
func Start(tb testing.TB, flags ...string) *Head {
	tb.Helper()
	h := New(tb, tb.TempDir())
	h.flags = flags
	h.outputFile = filepath.Join(h.Dir, "output.log") // so that a search of the folder for secrets covers it
	h.Restart()
	return h
}

// New returns a head on a folder. Restart starts it.
func New(tb testing.TB, dir string) *Head {
	tb.Helper()
	if testing.Short() {
		tb.Skip("-short leaves out the tests that need the head")
	}
	h := &Head{
		Dir: dir, File: filepath.Join(dir, "cluster.env"), Command: exec.Command,
		tb: tb, outputFile: filepath.Join(tb.TempDir(), "output.log"),
	}
	tb.Cleanup(h.Kill)
	return h
}

// Output returns what the head has printed since its latest start.
func (h *Head) Output() string {
	output, _ := os.ReadFile(h.outputFile) // there is none before the first start
	return string(output)
}

// Kill kills the head without warning.
func (h *Head) Kill() {
	if h.Cmd == nil {
		return
	}
	_ = h.Cmd.Process.Kill()
	<-h.ended
}

// Restart starts the head on its folder, and waits until it is ready.
func (h *Head) Restart() {
	h.tb.Helper()
	binary, err := Binary()
	if err != nil {
		h.tb.Fatal(err)
	}
	log, err := os.Create(h.outputFile)
	if err != nil {
		h.tb.Fatal(err)
	}
	defer log.Close()
	cmd := h.Command(binary, append([]string{"--dir", h.Dir}, h.flags...)...)
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		h.tb.Fatal(err)
	}
	ended := make(chan struct{})
	h.Cmd = cmd
	h.ended = ended
	starting, giveUp := context.WithTimeout(h.tb.Context(), startTimeout)
	go func() {
		_ = cmd.Wait()
		giveUp()
		close(ended)
	}()
	for !strings.Contains(h.Output(), "is ready") {
		if !parallel.Sleep(starting, pollInterval) {
			h.Kill()
			h.tb.Fatalf("the head did not start:\n%s", h.Output())
		}
	}
	h.Access, err = cluster.Load(h.File)
	if err != nil {
		h.tb.Fatal(err)
	}
}
