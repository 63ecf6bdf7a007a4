package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/worker"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// planOfLab returns the plan of the lab's campaign.
func (l *lab) planOfLab() *plan.Plan {
	c, err := campaign.Load(l.Path("campaign.toml"), nil)
	l.Must(err)
	p, err := plan.Make(l.Context(), c, plan.Bubbles, cluster.Access{}.Open)
	l.Must(err)
	return p
}

// submitAsFirstRelease leaves a run for the folder out as the first release's run --detach does.
func (s site) submitAsFirstRelease(temporal client.Client) {
	mirror, err := results.Open(s.head.Access.Open, "s3://bubblescan/results/0123456789abcdef")
	s.Must(err)
	_, err = mirror.Claim(s.Context(), 0)
	s.Must(err)
	p := s.planOfLab()
	p.Algorithm = 1
	record, err := journal.Begin(s.Context(), mirror.Store, p)
	s.Must(err)
	record.Remote = mirror.Location
	_, err = temporal.ExecuteWorkflow(s.Context(), client.StartWorkflowOptions{
		ID:        cluster.Submission{Folder: mirror}.WorkflowID(),
		TaskQueue: firstQueue,
		Memo:      map[string]any{"bubblescan": map[string]any{"Record": record, "Plan": "other"}},
	}, "Campaign")
	s.Must(err)

	out, err := results.Open(s.head.Access.Open, s.Path("out"))
	s.Must(err)
	release, err := out.Claim(s.Context(), time.Second)
	s.Must(err)
	defer release()
	record.ClusterFile = s.Path("cluster.env")
	s.Must(journal.SetLatest(s.Context(), out.Store, record))
}

func TestAfterAnUpgradeEveryMessageNamesTheVersionsAndWhatToDo(t *testing.T) {
	s := newSite(t, 4)
	temporal := s.dialHead()
	s.submitAsFirstRelease(temporal)
	versions := fmt.Sprint("algorithm version 1, and this program of version ", plan.Algorithm)
	s.start(submit).ends(1, "an older bubblescan", versions, "bubblescan cancel")
	contains(t, s.output("status out"), "stranded", versions, "bubblescan cancel")
	current := s.worker("")
	s.Await("the worker's warning", func() bool {
		return strings.Contains(current.stderr.String(), "an open run is of algorithm version 1")
	})
	s.output("cancel out")
	s.output(submit)
	s.sameTables("out", "local")
}

func TestARunSaysThatTheWorkersAreOfAnOlderVersion(t *testing.T) {
	s := newSite(t, 4)
	old := worker.New(s.dialHead(), firstQueue, worker.Options{})
	old.RegisterActivity(os.Getwd) // any activity makes it poll
	s.Must(old.Start())
	defer old.Stop()
	const want = "1 live worker of version 1 cannot take it"
	client := s.start(submit)
	s.Await("the client's advice", func() bool { return strings.Contains(client.stderr.String(), want) })
	contains(t, s.output("status out"), want)
}

func TestAnIdleWorkerOutwaitsTheHeadsAbsence(t *testing.T) {
	s := newSite(t, 4)
	worker := s.worker("--exit-when-idle=8s") // which is over before the worker has given up its call
	s.output(submit)
	s.head.Kill()
	s.Await("the worker to notice", func() bool { return strings.Contains(worker.stderr.String(), "waiting for it") })
	s.head.Restart()
	worker.ends(0, "the head is back", "idle, so exiting")
}

func TestStatusSaysWhenADeadWorkerWasLastHeardAndThenForgetsIt(t *testing.T) {
	s := newSite(t, 4)
	s.output(inPlace + "--detach")
	worker := s.worker("") // it cannot finish the run
	s.Await("the worker", func() bool { return len(s.status("out").Cluster.Workers) == 1 })
	s.Must(worker.Process.Kill())
	silent := regexp.MustCompile(fmt.Sprint(worker.Process.Pid, `@\S+, last heard [12]\ds ago`))
	s.Await("ten seconds of silence", func() bool {
		time.Sleep(time.Second)
		return silent.MatchString(s.output("status out"))
	})
	s.Await("the worker to be dropped", func() bool {
		time.Sleep(time.Second)
		return len(s.status("out").Cluster.Workers) == 0
	})
}
