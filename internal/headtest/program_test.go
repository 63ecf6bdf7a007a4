package headtest_test

import (
	"encoding/json"
	"log/slog"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"go.temporal.io/sdk/client"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/storage"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// output runs a command that must succeed.
func output(t *testing.T, program string, args ...string) string {
	t.Helper()
	var messages strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Stderr = &messages
	text, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", program, args, err, &messages)
	}
	return string(text)
}

func openBucket(t *testing.T, access cluster.Access) storage.Store {
	t.Helper()
	store, err := access.Open("s3://bubblescan")
	must(t, err)
	return store
}

func dial(t *testing.T, access cluster.Access) client.Client {
	t.Helper()
	temporal, err := access.Dial(t.Context(), slog.New(slog.DiscardHandler))
	must(t, err)
	t.Cleanup(temporal.Close)
	return temporal
}

// startWorkflow starts a workflow that no worker takes, so that it stays open.
func startWorkflow(t *testing.T, temporal client.Client, id string) {
	t.Helper()
	_, err := temporal.ExecuteWorkflow(t.Context(), client.StartWorkflowOptions{ID: id, TaskQueue: "nobody"}, "Wait")
	must(t, err)
}

func TestGoInstallNamesTheProgramBubblescanHead(t *testing.T) {
	if testing.Short() {
		t.Skip("-short leaves out the tests that need the head")
	}
	module := filepath.Join(headtest.Root(), "deploy", "head")
	bin := t.TempDir()
	t.Setenv("GOBIN", bin)
	t.Setenv("CGO_ENABLED", "0")
	// The stamp is that of scripts/dist.
	const stamp = "github.com/bubblescan/bubblescan/deploy/head/internal/head.release"
	output(t, "go", "install", "-C", module, "-ldflags", "-s -w -X "+stamp+"=v9.8.7", "./cmd/bubblescan-head")
	if got := output(t, filepath.Join(bin, "bubblescan-head"), "--version"); got != "bubblescan-head version v9.8.7\n" {
		t.Errorf("--version prints %q", got)
	}
	script, err := os.ReadFile(filepath.Join(headtest.Root(), "scripts", "dist"))
	must(t, err)
	if !strings.Contains(string(script), stamp) {
		t.Errorf("scripts/dist does not set %s", stamp)
	}

	var directives struct{ Replace, Exclude []any }
	must(t, json.Unmarshal([]byte(output(t, "go", "mod", "edit", "-C", module, "-json")), &directives))
	if len(directives.Replace)+len(directives.Exclude) > 0 {
		t.Errorf("go install PATH@VERSION refuses a module with these directives: %+v", directives)
	}
}

// buildReleasedHead builds the head of the first release from the repository's history.
func buildReleasedHead(t *testing.T) (program string) {
	const release = "ec316b4a9e30069689d77cffff891808b6dd068e"
	source := t.TempDir()
	archive := filepath.Join(source, "head.tar")
	export := exec.Command("git", "-C", headtest.Root(), "archive", "-o", archive, release, "deploy/head")
	if err := export.Run(); err != nil {
		t.Skipf("the history lacks the release's commit %s: %v", release, err)
	}
	output(t, "tar", "-x", "-f", archive, "-C", source)
	program = filepath.Join(source, "released-head")
	must(t, headtest.Build(filepath.Join(source, "deploy", "head"), program))
	return program
}

func TestTheFolderAndClusterFileOfTheReleasedHeadStayValid(t *testing.T) {
	t.Parallel()
	head := headtest.New(t, t.TempDir())
	released := buildReleasedHead(t)
	head.Command = func(_ string, args ...string) *exec.Cmd { return exec.Command(released, args...) }
	head.Restart()
	old := head.Access
	must(t, storeio.Write(t.Context(), openBucket(t, old), "frames/old", []byte("frame")))
	startWorkflow(t, dial(t, old), "open")
	head.Kill()

	head.Command = exec.Command
	head.Restart()
	if !maps.Equal(head.Access, old) {
		t.Error("cluster.env has changed")
	}
	info, err := openBucket(t, old).Stat(t.Context(), "frames/old")
	if err != nil || info.Size != int64(len("frame")) {
		t.Errorf("the old object: %+v, %v", info, err)
	}
	must(t, storeio.Write(t.Context(), openBucket(t, old), "frames/new", []byte("frame")))
	must(t, dial(t, old).TerminateWorkflow(t.Context(), "open", "", "it is still open"))
}
