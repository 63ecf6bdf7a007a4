package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"go.temporal.io/sdk/temporal"
	"golang.org/x/text/unicode/norm"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file holds what a client and the workers must agree on.

// CampaignWorkflow names the workflow of a whole run. Its arguments are Options and a Cursor.
const CampaignWorkflow = "Campaign"

// PartsAtOnce is how many parts of a run are open at once: enough to keep workers busy while some
// parts are in their last, serial stages.
const PartsAtOnce = 64

// SharingGrace is how long a worker must have failed to read a run's frames before the run's client
// gives up. Workers that were started together have all heard of the run by then.
const SharingGrace = 10 * time.Second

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
	Campaign      string        // the campaign's name, for Temporal's web UI
	// Algorithm is the client's plan.Algorithm. It is 0 in the recorded histories of versions before 15.
	Algorithm int
}

// TaskQueue returns the queue of a run's tasks. With a queue for each run, the control queue never
// waits for a free core, no run waits behind another's tasks, and a worker gets no tasks of a run whose
// frames it cannot read.
func TaskQueue(runID string) string { return ControlQueue + "-tasks-" + runID }

// ReachQueue returns the queue of the workers with one reach, which is the set of the run's folders
// that a worker can read. A worker that cannot read a task's frames redirects the task to such a queue.
func ReachQueue(runID string, reach journal.Reach) string {
	return TaskQueue(runID) + "-" + reach.Class()
}

// PartID returns the workflow ID of a part of a run. The web UI lists workflows by their IDs, so the
// ID begins with the names that the user knows. It ends with the part's index.
func (o Options) PartID(part plan.Schedule) string {
	names := "bubblescan"
	if o.Campaign != "" {
		names = slug(o.Campaign) + "." + slug(part.Name)
	}
	return fmt.Sprint(names, "-", o.Run.ID, "-part-", part.Part)
}

// partOf returns the index at the end of a PartID.
func partOf(workflowID string) (int, error) {
	return strconv.Atoi(workflowID[strings.LastIndex(workflowID, "-")+1:])
}

var (
	accents   = regexp.MustCompile(`\pM`)
	notInSlug = regexp.MustCompile(`\W+`)
)

// slug returns as much of a name as is safe in an ID, an address and a path. Temporal sends an ID in a
// header, which takes only ASCII.
func slug(name string) string {
	const maxLetters = 40 // the web UI's list shows about sixty
	letters := notInSlug.ReplaceAllString(accents.ReplaceAllString(norm.NFD.String(name), ""), "-")
	return cmp.Or(strings.Trim(letters[:min(len(letters), maxLetters)], "-"), "run")
}

// Identity returns the name by which a cluster knows this process.
func Identity() string {
	host, _ := os.Hostname()
	return fmt.Sprint(os.Getpid(), "@", host)
}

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
