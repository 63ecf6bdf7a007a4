package cluster

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"go.temporal.io/sdk/temporal"

	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file holds what a client and the workers must agree on.

// CampaignWorkflow names the workflow of a whole run. Its arguments are Options and a Cursor.
const CampaignWorkflow = "Campaign"

// PartsAtOnce is how many parts of a run are open at once: enough to keep workers busy while some
// parts are in their last, serial stages.
const PartsAtOnce = 32

// ControlQueue carries the workflows and their light activities. Its name holds the algorithm
// version, so that a worker takes no work from a run of another.
var ControlQueue = controlQueueOf(plan.Algorithm)

const queuePrefix = "bubblescan-"

func controlQueueOf(algorithm int) string { return fmt.Sprint(queuePrefix, algorithm) }

// algorithmOf undoes controlQueueOf. It returns 0 for any other name.
func algorithmOf(controlQueue string) int {
	algorithm, _ := strconv.Atoi(strings.TrimPrefix(controlQueue, queuePrefix))
	return algorithm
}

// Options are the same for all workflows of a run.
type Options struct {
	Run           plan.Run      // whose plan is to be done
	WorkerTimeout time.Duration // the silence after which a worker counts as dead
}

// A Cursor is where a workflow goes on after it has continued as new. The zero Cursor is the start.
type Cursor struct {
	Step int // the phase of a run, or the stage of a part
	Next int // the first part or task of that step that has not been started
}

// PartID returns the workflow ID of a part of the run with an ID.
func PartID(runID string, part int) string { return fmt.Sprint("bubblescan-", runID, "-part-", part) }

// Cause returns the message of an error without Temporal's wrapping.
func Cause(err error) string {
	if inner, ok := errors.AsType[*temporal.ApplicationError](err); ok {
		return inner.Message()
	}
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err.Error()
}
