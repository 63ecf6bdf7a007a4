package main

import (
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/worker"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/testlab"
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
	twin, err := results.Open(s.head.Access.Open, "s3://bubblescan/results/0123456789abcdef")
	s.Must(err)
	_, err = twin.Claim(s.Context(), 0)
	s.Must(err)
	p := s.planOfLab()
	p.Algorithm = 1
	record, err := journal.Begin(s.Context(), twin.Store, p)
	s.Must(err)
	record.Remote = twin.Location
	_, err = temporal.ExecuteWorkflow(s.Context(), client.StartWorkflowOptions{
		ID:        cluster.Submission{Folder: twin}.WorkflowID(),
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

func TestAWorkerLeavesARunWhoseUploadWasAbandoned(t *testing.T) {
	s := newSite(t, 4)
	abandoning := cluster.Client{File: s.Path("cluster.env")}
	out, err := results.Open(abandoning.Open, s.Path("out"))
	s.Must(err)
	_, _, err = abandoning.Submit(t.Context(), out, s.planOfLab(), cluster.Request{WorkerTimeout: time.Minute})
	s.Must(err)
	s.worker("--exit-when-idle=3s").ends(0, "idle, so exiting")
	contains(t, s.output("status out"), "Not all frames are uploaded")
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

func TestTheWebUIListsCampaignsAndSequencesByName(t *testing.T) {
	s := newSite(t, 4)
	s.Write("campaign.toml", []byte("name = 'Düse 3/b <i> 泡'\n"+testlab.Campaign))
	s.worker("")
	s.start(submit+"--detach").ends(0, "bubblescan status", "bubblescan runs", "bubblescan fetch 20", "Web UI: http")
	temporal := s.dialHead()
	s.Await("the names", func() bool {
		list, err := temporal.ListWorkflow(t.Context(), &workflowservice.ListWorkflowExecutionsRequest{})
		s.Must(err)
		ids := ""
		for _, info := range list.GetExecutions() {
			ids += " " + info.GetType().GetName() + ":" + info.GetExecution().GetWorkflowId()
		}
		return strings.Contains(ids, " Campaign:Duse-3-b-i-") && strings.Contains(ids, " Part:Duse-3-b-i.chain-")
	})
}

func TestARunOnOneMachineDoesNotPassForTheClustersRunIntoTheSameFolder(t *testing.T) {
	s := newSite(t, 4)
	const out = "s3://bubblescan/out"
	s.worker("")
	s.output(submit + "--out " + out)
	for name, value := range s.head.Access {
		s.env = append(s.env, name+"="+value)
	}
	s.output(run + "--set frame_rate_hz=50 --out " + out)
	s.output(submit + "--out " + out)
	s.sameTables(out, "local")
}

func TestARunThatIsSubmittedDuringACleanLosesNoUpload(t *testing.T) {
	s := newSite(t, 12)
	s.output(submit + "--detach --out earlier")
	s.output("cancel earlier")

	// The clean has chosen all uploads, and is held at its first deletion.
	deleting, goOn := make(chan struct{}), make(chan struct{})
	began := sync.OnceFunc(func() { close(deleting) })
	s.intercept("clean.env", func(r *http.Request) bool {
		if r.Method == http.MethodDelete && strings.Contains(r.URL.Path, "/frames/") {
			began()
			select {
			case <-goOn:
			case <-t.Context().Done():
			}
		}
		return true
	})
	clean := s.start("clean --cluster clean.env")
	<-deleting
	// The deletions go on once the client either waits for them, or has relied on the uploads.
	var looks atomic.Int64
	release := sync.OnceFunc(func() { close(goOn) })
	s.intercept("client.env", func(r *http.Request) bool {
		isWaiting := strings.HasSuffix(r.URL.Path, "-cleaning") && looks.Add(1) > 1
		if isWaiting || strings.HasSuffix(r.URL.Path, "/uploaded") {
			release()
		}
		return true
	})
	client := s.start(submit + "--cluster client.env")
	clean.ends(0)
	s.worker("")
	client.ends(0)
	s.sameTables("out", "local")
}
