package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/bubblescan/bubblescan/internal/basic/pending"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/runner"
	"github.com/bubblescan/bubblescan/workflows"
)

// local chooses the jobs for a plan and bounds the memory. It returns a runner that shows a progress bar, and
// says which of the run's calls are long in answering.
func (o *runOptions) local(p *plan.Plan, calls *pending.Calls, messages io.Writer) (runner.Local, error) {
	jobs, err := o.chooseJobs(p.Pixels(), messages)
	if err != nil {
		return runner.Local{}, err
	}
	machine.Confine(machine.Bytes(jobs, p.Pixels()))
	var bar *progressBar
	began := func() (workflows.Progress, func()) {
		say(messages, "%s: %s, %s", p.Campaign, count(p.Frames(), "frame"), count(jobs, "job"))
		bar = newProgressBar(messages, p.Frames())
		stopSaying := sayWaits(calls, false, bar.say)
		return bar.task, func() {
			stopSaying()
			bar.stop()
		}
	}
	waits := func(cause error) { bar.sayOnce("The run waits for S3: " + printable(cause.Error())) }
	return runner.Local{Open: o.open, Jobs: jobs, Began: began, Waits: waits}, nil
}

// runHere does a plan on this machine.
func (o *runOptions) runHere(ctx context.Context, folder *results.Folder, p *plan.Plan, messages io.Writer) error {
	ctx, calls := pending.Track(ctx)
	local, err := o.local(p, calls, messages)
	if err != nil {
		return err
	}
	return local.Run(ctx, folder, p)
}

// withAdvice returns an error of package runner as the user of the command is to read it.
func withAdvice(err error) error {
	if errors.Is(err, runner.ErrOutIsInput) {
		return usagef("--out %w", err)
	}
	if busy, ok := errors.AsType[runner.OnClusterError](err); ok {
		return fmt.Errorf("%w; add --cluster to attach, or stop it with: bubblescan cancel %s",
			err, shellWord(busy.Location))
	}
	unfinished, _ := errors.AsType[runner.UnfinishedError](err)
	switch {
	case unfinished.State == journal.Stopped:
		return errors.New("stopped; finished batches are kept, and the same command goes on from there")
	case unfinished.State == journal.Failed && !plan.IsBadInput(err):
		return fmt.Errorf("%w\nFinished batches and any earlier results are kept. "+
			"Once that is put right, the same command goes on", err)
	}
	return err
}
