package headtest_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/storage"
)

// awaitTimeout only ends a test that hangs.
const awaitTimeout = 2 * time.Minute

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(awaitTimeout); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for", what)
		}
	}
}

func awaitOutput(t *testing.T, head *headtest.Head, phrase string) {
	t.Helper()
	await(t, "the head to say "+phrase, func() bool { return strings.Contains(head.Output(), phrase) })
}

// saysFull checks that an error names the cause and the cure, and blames no object.
func saysFull(t *testing.T, err error) {
	t.Helper()
	if !errors.Is(err, storage.ErrFull) || !errors.Is(err, storage.ErrUnavailable) {
		t.Fatalf("got %v, want a full store", err)
	}
	for _, phrase := range []string{"the head's disk is full", "bubblescan clean --cluster FILE"} {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q is not in: %v", phrase, err)
		}
	}
}

// temporalWrites starts and cancels a run.
func temporalWrites(t *testing.T, temporal client.Client) {
	t.Helper()
	startWorkflow(t, temporal, "any")
	must(t, temporal.TerminateWorkflow(t.Context(), "any", "", "cancel"))
}

func TestADiskThatS3HasFilledCanBeCleanedThroughS3(t *testing.T) {
	for lack, c := range map[string]struct {
		options     string
		objectBytes int
	}{
		"bytes":  {"size=64m", 1 << 20},
		"inodes": {"size=64m,nr_inodes=200", 1},
	} {
		t.Run(lack, func(t *testing.T) {
			t.Parallel()
			head := headtest.New(t, headtest.SmallDisk(t, c.options))
			head.Restart()
			store, ctx := openBucket(t, head.Access), t.Context()
			object := make([]byte, c.objectBytes)
			name := func(i int) string { return fmt.Sprintf("frames/%d/object", i) }
			stored := 0
			err := storeio.Write(ctx, store, name(stored), object)
			for ; err == nil; err = storeio.Write(ctx, store, name(stored), object) {
				stored++
			}
			saysFull(t, err)
			awaitOutput(t, head, "the head's disk is full")
			temporalWrites(t, dial(t, head.Access))

			for i := range stored {
				body, _, err := store.Get(ctx, name(i), 0, -1)
				must(t, err)
				n, err := io.Copy(io.Discard, body)
				must(t, errors.Join(err, body.Close()))
				if n != int64(len(object)) {
					t.Errorf("%s has %d bytes", name(i), n)
				}
				must(t, store.Delete(ctx, name(i)))
			}
			await(t, "a write to pass", func() bool { return storeio.Write(ctx, store, name(0), object) == nil })
			awaitOutput(t, head, "has room again")
		})
	}
}

func TestTheHeadWorksAndRestartsOnADiskThatAnotherProgramHasFilled(t *testing.T) {
	t.Parallel()
	head := headtest.New(t, headtest.SmallDisk(t, "size=64m"))
	head.Restart()
	store, ctx := openBucket(t, head.Access), t.Context()

	// An object that cannot fit fails alone.
	saysFull(t, storeio.Write(ctx, store, "huge", make([]byte, 64<<20)))
	must(t, storeio.Write(ctx, store, "small", []byte("small")))

	free := headtest.Fill(t, head.Dir)
	awaitOutput(t, head, "the head's disk is full")
	saysFull(t, storeio.Write(ctx, store, "small", []byte("other")))
	must(t, storeio.Write(ctx, store, "mark", nil))
	temporalWrites(t, dial(t, head.Access))
	free()
	awaitOutput(t, head, "has room again")

	head.Kill()
	headtest.Fill(t, head.Dir)
	head.Restart()
	awaitOutput(t, head, "the head's disk is full")
	temporalWrites(t, dial(t, head.Access))
	if data, err := os.ReadFile(filepath.Join(head.Dir, "s3/bubblescan/small")); string(data) != "small" {
		t.Errorf("the refused write has left %q, %v", data, err)
	}
}

func TestTemporalSaysWhyItFailsWithoutAByteLeftAndRecovers(t *testing.T) {
	t.Parallel()
	head := headtest.New(t, headtest.SmallDisk(t, "size=64m"))
	head.Restart()
	temporal := dial(t, head.Access)
	startWorkflow(t, temporal, "earlier")
	free := headtest.Fill(t, head.Dir)
	awaitOutput(t, head, "the head's disk is full")
	var fillers []func()
	await(t, "the reserve's room to be gone", func() bool {
		fillers = append(fillers, headtest.Fill(t, head.Dir)) // again, since a probe may have held a block
		return strings.Contains(head.Output(), "not even Temporal has room")
	})

	refused := client.StartWorkflowOptions{ID: "refused", TaskQueue: "nobody"}
	_, err := temporal.ExecuteWorkflow(t.Context(), refused, "Wait")
	if err == nil || !strings.Contains(err.Error(), "the head's disk is full") {
		t.Errorf("starting a run: %v", err)
	}
	_, err = temporal.DescribeWorkflowExecution(t.Context(), "earlier", "")
	if err != nil && !strings.Contains(err.Error(), "the head's disk is full") {
		t.Errorf("looking at a run: %v", err)
	}
	// What is open can still be listed, so that clean can tell what to keep.
	_, err = temporal.ListWorkflow(t.Context(), &workflowservice.ListWorkflowExecutionsRequest{})
	must(t, err)

	for _, free := range append(fillers, free) {
		free()
	}
	await(t, "Temporal to cancel the earlier run", func() bool {
		return temporal.TerminateWorkflow(t.Context(), "earlier", "", "cancel") == nil
	})
	temporalWrites(t, temporal)
}

func TestAHeadThatCannotStartForLackOfSpaceSaysSo(t *testing.T) {
	t.Parallel()
	head := headtest.New(t, headtest.SmallDisk(t, "size=1m"))
	headtest.Fill(t, head.Dir)
	program, err := headtest.Binary()
	must(t, err)
	text, err := head.Command(program, "--dir", head.Dir).CombinedOutput()
	if err == nil || !strings.Contains(string(text), "free space there, and start the head again") {
		t.Errorf("%v: %s", err, text)
	}
}
