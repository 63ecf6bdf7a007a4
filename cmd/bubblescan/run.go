package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/runner"
)

type runOptions struct {
	resources
	access
	out           string
	sets          []string
	purpose       plan.Purpose
	audit         bool
	dryRun        bool
	detach        bool
	inPlace       bool
	strict        bool
	watch         watchFlag
	workerTimeout time.Duration
}

func runCommand() *cobra.Command {
	var o runOptions
	cmd := &cobra.Command{
		Use:   "run CAMPAIGN --out DIR",
		Short: "Turn a campaign into tables",
		Long: `Find the bubbles in every frame of a campaign, and write the tables to --out.

Ctrl-C stops cleanly. The same command goes on from there, and after a change
redoes only what the change affects.

With --watch, the run follows folders that a camera is filling, and shows
provisional bubbles, rates and warnings within seconds.

With --audit, the run also draws bubbles of known size into excerpts of each film,
and says what share of them it finds, and with what bias. No measurement changes.

The run ends with each sequence's verdict: good, check or failed. The exit status
is 3 if frames failed, and with --strict also if there was any warning.
A warning ends in its [code]. Once you have looked into it, list that code in the key
accept_warnings, and it counts for neither the verdict nor --strict.`,
		Example: "  bubblescan run campaign.toml --out results --set bubble_diameter_mm=6",
		Args: func(cmd *cobra.Command, args []string) error {
			return cmp.Or(o.watch.checkArguments(args), oneArgument("the campaign file")(cmd, args))
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			return o.run(cmd.Context(), args[0], cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	o.addFlags(cmd)
	cmd.Flags().BoolVar(&o.audit, "audit", false,
		"also draw known bubbles into each film, measure them, and write the table audit")
	cmd.Flags().BoolVar(&o.dryRun, "dry-run", false,
		"check the files, try a few hundred frames, say what the rest would take, and leave nothing written")
	o.watch.addTo(cmd)
	return cmd
}

func (o *runOptions) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&o.out, "out", "", "folder for the results, or s3://BUCKET/PREFIX (required)")
	addSetFlag(cmd, &o.sets)
	cmd.Flags().BoolVar(&o.strict, "strict", false, "exit with 3 on any warning that accept_warnings does not list")
	o.addResourceFlags(cmd)
	o.addClusterFlag(cmd, "run on the cluster that this `FILE` gives access to")
	cmd.Flags().BoolVar(&o.inPlace, "in-place", false,
		"with --cluster: upload nothing; workers with --share read the frames where they lie")
	cmd.Flags().BoolVar(&o.detach, "detach", false, "with --cluster: return once the cluster has all that it needs")
	cmd.Flags().DurationVar(&o.workerTimeout, "worker-timeout", 20*time.Second,
		"with --cluster: silence of a worker or a file after which a task goes to other workers")
}

func addSetFlag(cmd *cobra.Command, sets *[]string) {
	cmd.Flags().StringArrayVar(sets, "set", nil, "override a key of the campaign file, as `KEY=VALUE`; may be repeated")
}

// minWorkerTimeout leaves a busy worker time for its heartbeats.
const minWorkerTimeout = 2 * time.Second

func (o *runOptions) checkFlags() error {
	onCluster := o.cluster.File != ""
	switch {
	case o.out == "":
		return usagef("--out is missing: name a folder for the results")
	case o.watch.isSet && (onCluster || o.detach || o.inPlace):
		return usagef("--watch runs on this machine, so it does not go with --cluster, --detach or --in-place; " +
			"to leave it running, start it in tmux or with nohup")
	case o.watch.isSet && o.dryRun:
		return usagef("--watch does not go with --dry-run, which looks at the frames that are there now")
	case o.detach && !onCluster:
		return usagef("--detach needs --cluster")
	case o.inPlace && !onCluster:
		return usagef("--in-place needs --cluster")
	case o.detach && o.strict && !o.dryRun:
		return usagef("--strict needs the run's end, which --detach does not wait for; " +
			"detach without --strict, and later repeat the command with --strict in place of --detach")
	case onCluster && o.workerTimeout < minWorkerTimeout:
		return usagef("--worker-timeout must be at least %s", minWorkerTimeout)
	}
	return nil
}

func (o *runOptions) run(ctx context.Context, file string, out, messages io.Writer) error {
	if o.dryRun {
		o.out = cmp.Or(o.out, "results")
	}
	if err := o.checkFlags(); err != nil {
		return err
	}
	request := runner.Request{File: file, Set: o.sets, Out: o.out, Purpose: o.purpose, Audit: o.audit, Open: o.open}
	request.Loaded = func(c *campaign.Campaign) {
		printOfFile(messages, c)
		o.accepted = c.Accepted()
	}
	if o.watch.isSet {
		return withAdvice(o.runWatching(ctx, request, messages))
	}
	return withAdvice(o.runOnce(ctx, request, out, messages))
}

// runOnce is a run, or a dry run, on the files that are there now.
func (o *runOptions) runOnce(ctx context.Context, request runner.Request, out, messages io.Writer) error {
	planningBegan := time.Now()
	o.confineListing()
	p, folder, err := planAloud(ctx, request, messages)
	if err != nil {
		return err
	}
	if o.dryRun {
		return o.printDryRun(ctx, folder, p, time.Since(planningBegan), out, messages)
	}
	warnEarly(p, messages)

	began := time.Now()
	if o.cluster.File == "" {
		err = o.runHere(ctx, folder, p, messages)
	} else {
		err = o.runOnCluster(ctx, folder, p, messages)
	}
	if err != nil || o.detach {
		return err
	}
	return o.summarise(ctx, folder, time.Since(began), messages)
}

// warnEarly prints the warnings about the files before a long run. The summary repeats them, but by
// then it is too late to act.
func warnEarly(p *plan.Plan, messages io.Writer) {
	const shortRun = 1000 // frames, which take some seconds
	if p.Frames() <= shortRun {
		return
	}
	var sets []results.Sequence
	for _, part := range p.Parts {
		if part.Images != nil && len(part.Images.Messages) > 0 {
			set := results.Sequence{}
			set.Name, set.List = part.Name, part.Images.List
			sets = append(sets, set)
		}
	}
	if report.IsLarge(len(sets)) {
		printCauses(messages, sets, "recording")
	} else {
		printWarnings(messages, planWarnings(p)...)
	}
}

// planWarnings returns the warnings about a plan's files, each with the name of its part.
func planWarnings(p *plan.Plan) (warnings []warning.Warning) {
	for _, part := range p.Parts {
		if part.Images == nil {
			continue
		}
		for _, w := range part.Images.Warnings() {
			warnings = append(warnings, w.About(part.Name))
		}
	}
	return warnings
}

func printWarnings(messages io.Writer, warnings ...warning.Warning) {
	for _, w := range warnings {
		say(messages, "%s", warningLine(w))
	}
}

func warningLine(w warning.Warning) string {
	if w.Accepted {
		return "accepted: " + w.String()
	}
	return "warning: " + w.String()
}

// printOfFile prints what there is to say of a campaign's file.
func printOfFile(messages io.Writer, c *campaign.Campaign) {
	for _, note := range c.Notes {
		say(messages, "note: %s", note)
	}
	printWarnings(messages, c.Warnings...)
}

// enforceStrict returns the error that --strict asks for, given whether there was a warning.
func (o *runOptions) enforceStrict(warned bool) error {
	if o.strict && warned {
		return errDoubtful
	}
	return nil
}

// summarise says how a finished run went.
func (o *runOptions) summarise(
	ctx context.Context, folder *results.Folder, took time.Duration, messages io.Writer,
) error {
	m, err := folder.Read(ctx)
	if err != nil {
		return err
	}
	status := progress.OfManifest(m.Manifest)
	sequences, err := compare.Read(ctx, m)
	if err != nil {
		return err
	}
	if report.IsLarge(len(sequences)) {
		printDigest(messages, status, sequences)
		say(messages, "Each sequence's counts and warnings: bubblescan status %s", shellWord(folder.Location))
	} else {
		printSequences(messages, status)
		if m.Purpose == plan.Bubbles {
			printFindings(messages, sequences)
		}
	}
	warned := status.HasWarnings() || o.lacksMemory
	ending := "Done"
	if status.FramesFailed > 0 {
		ending = "Finished with failed frames"
	} else if warned {
		ending = "Finished with warnings"
	}
	say(messages, "%s in %s. The results are in %s", ending, took.Round(100*time.Millisecond), folder.Location)
	say(messages, "Report: %s", storepath.Join(folder.Location, results.ReportName))
	if status.FramesFailed > 0 {
		causes := table.Frames
		if m.Purpose != plan.Bubbles {
			causes = table.Validations
		}
		fmt.Fprintf(messages, "%s failed. Every cause is in: bubblescan export %s --table %s --format csv\n",
			count(status.FramesFailed, "frame"), shellWord(folder.Location), causes)
	}
	printVerdict(messages, status)
	if status.FramesFailed > 0 {
		return errDoubtful
	}
	return o.enforceStrict(warned)
}
