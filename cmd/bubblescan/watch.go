package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/basic/pending"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/runner"
	"github.com/bubblescan/bubblescan/internal/watch"
)

// runWatching follows the camera, and once that has been idle for long enough, does a plain run.
func (o *runOptions) runWatching(ctx context.Context, request runner.Request, messages io.Writer) error {
	load := request.Loader()
	c, err := load()
	if err != nil {
		return err
	}
	request.Loaded(c)
	if err := c.CheckEdits(); err != nil { // the run at the end would refuse them, after the night
		return err
	}
	folder, err := request.OpenOut(ctx, c)
	if err != nil {
		return err
	}
	if _, err := o.chooseJobs(0, io.Discard); err != nil { // the flags may be wrong for any frames
		return err
	}
	w, running, err := runner.BeginWatch(ctx, folder, c.Name)
	if err != nil {
		return err
	}
	defer w.Close(running)

	say(messages, "%s: watching until %s. All figures are provisional.", c.Name, o.watch.ending())
	display := newWatchDisplay(messages)
	last, err := w.Follow(running, watch.Options{
		Campaign: load,
		Open:     o.open,
		Idle:     o.watch.idle,
		Jobs:     func(pixels int) (int, error) { return o.jobsForWatch(pixels, display) },
		Show:     display.show,
	})
	display.stop(last)
	if err != nil {
		return abandonWatch(running, w, request, err)
	}
	say(messages, "No new frame for %s; making the tables.", o.watch.idle)
	return o.finishWatch(running, w, request, folder, messages)
}

func (o *runOptions) jobsForWatch(pixels int, messages io.Writer) (int, error) {
	// Frames that wait take memory too. This holds the names of some hundred thousand.
	const backlogBytes = 128 * machine.MiB
	jobs, err := o.chooseJobs(pixels, messages)
	if err == nil {
		forJobs := machine.Bytes(jobs, pixels)
		machine.Confine(max(forJobs, min(forJobs+backlogBytes, o.limit())))
	}
	return jobs, err
}

// finishWatch is the plain run at the end of a watch, which still holds the folder.
func (o *runOptions) finishWatch(
	running context.Context, w *runner.Watch, request runner.Request, folder *results.Folder, messages io.Writer,
) error {
	defer w.KeepShowing(running)()
	began := time.Now()
	o.confineListing()
	p, _, err := planAloud(running, request, messages)
	if err != nil {
		return abandonWatch(running, w, request, err)
	}
	warnEarly(p, messages)
	running, calls := pending.Track(running)
	local, err := o.local(p, calls, messages)
	if err != nil {
		return abandonWatch(running, w, request, err)
	}
	if err := local.RunClaimed(running, folder, p); err != nil {
		return err
	}
	return o.summarise(running, folder, time.Since(began), messages)
}

// abandonWatch ends a watch that gives no tables. If the user has ended it, the error says how to get them.
func abandonWatch(running context.Context, w *runner.Watch, request runner.Request, cause error) error {
	err := w.Abandon(running, cause)
	if running.Err() == nil {
		return err
	}
	ending := "stopped"
	if errors.Is(err, journal.ErrCancelled) {
		ending = "cancelled"
	}
	words := []string{"bubblescan run", shellWord(request.File), "--out", shellWord(request.Out)}
	for _, set := range request.Set {
		words = append(words, "--set", shellWord(set))
	}
	return fmt.Errorf("%s; the work so far is kept. A plain run gives the tables:\n    %s",
		ending, strings.Join(words, " "))
}

// A watchFlag is the value of --watch[=IDLE].
type watchFlag struct {
	isSet bool
	idle  time.Duration // 0 for ever
}

// forever is the value of --watch without IDLE.
const forever = "forever"

func (f *watchFlag) addTo(cmd *cobra.Command) {
	cmd.Flags().Var(f, "watch", "follow folders that a camera is filling, until Ctrl-C; "+
		"--watch=30s ends after that `IDLE` time without a new frame")
	cmd.Flags().Lookup("watch").NoOptDefVal = forever
}

func (f *watchFlag) Type() string { return "duration" }

func (f *watchFlag) String() string { return "" }

func (f *watchFlag) Set(text string) error {
	*f = watchFlag{isSet: true}
	if text == forever {
		return nil
	}
	idle, err := time.ParseDuration(text)
	switch {
	case err != nil:
		return errors.New("write a time with its unit, such as --watch=30s, --watch=5m or --watch=1h30m")
	case idle <= 0:
		return errors.New("the time must be above zero; --watch alone goes on until Ctrl-C")
	}
	f.idle = idle
	return nil
}

// checkArguments explains an IDLE that has become an argument, since it follows a space.
func (f *watchFlag) checkArguments(args []string) error {
	for _, arg := range args {
		_, asTime := time.ParseDuration(arg)
		_, asNumber := strconv.ParseFloat(arg, 64)
		if !f.isSet || len(args) == 1 || asTime != nil && asNumber != nil {
			continue
		}
		if asTime != nil {
			arg += "s"
		}
		return fmt.Errorf("--watch takes its time after an equals sign, as in --watch=%s", arg)
	}
	return nil
}

func (f *watchFlag) ending() string {
	if f.idle == 0 {
		return "Ctrl-C"
	}
	return fmt.Sprint("no frame comes for ", f.idle)
}
