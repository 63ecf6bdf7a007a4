// Package headtest starts the real bubblescan-head, on loopback, for tests.
package headtest

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/gofrs/flock"

	"github.com/bubblescan/bubblescan/internal/run/cluster"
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
	return binary, Build(filepath.Join(Root(), "deploy", "head"), binary)
})

// Build builds the main package in a folder as a static program.
func Build(folder, binary string) error {
	build := exec.Command("go", "build", "-o", binary, ".")
	build.Dir, build.Env = folder, append(os.Environ(), "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building %s: %w\n%s", folder, err, output)
	}
	return nil
}

// A Head is a running head. It ends with its test.
type Head struct {
	Dir    string
	File   string // cluster.env
	Access cluster.Access
	Cmd    *exec.Cmd
	tb     testing.TB
	ended  chan struct{}
}

// Start starts a head in a new folder.
func Start(tb testing.TB) *Head {
	tb.Helper()
	if testing.Short() {
		tb.Skip("-short leaves out the tests that need the head")
	}
	h := &Head{Dir: tb.TempDir(), tb: tb}
	h.File = filepath.Join(h.Dir, "cluster.env")
	h.Restart()
	tb.Cleanup(h.Kill)
	return h
}

// Kill kills the head without warning.
func (h *Head) Kill() {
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
	log, err := os.Create(filepath.Join(h.Dir, "output.log"))
	if err != nil {
		h.tb.Fatal(err)
	}
	defer log.Close()
	cmd, ended := exec.Command(binary, "--dir", h.Dir), make(chan struct{})
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		h.tb.Fatal(err)
	}
	h.Cmd, h.ended = cmd, ended
	alive, died := context.WithTimeout(h.tb.Context(), 3*time.Minute)
	go func() {
		_ = cmd.Wait()
		died()
		close(ended)
	}()
	for {
		output, _ := os.ReadFile(log.Name())
		if bytes.Contains(output, []byte("is ready")) {
			break
		}
		if time.Sleep(50 * time.Millisecond); alive.Err() != nil {
			h.Kill()
			output, _ = os.ReadFile(log.Name())
			h.tb.Fatalf("the head did not start:\n%s", output)
		}
	}
	if h.Access, err = cluster.Load(h.File); err != nil {
		h.tb.Fatal(err)
	}
}
