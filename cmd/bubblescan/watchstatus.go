package main

import (
	"cmp"
	"fmt"
	"io"
	"regexp"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/progress"
)

// This file words the state of a watch, for its own display and for the command status.

// A notice is a warning or a wait.
type notice struct {
	line  string
	topic string // stays the same while the line's numbers change
}

// digits are all that tells the failures of one cause apart.
var digits = regexp.MustCompile(`[0-9.]+`)

func noticesOf(status *progress.Status) (notices []notice) {
	counts := map[string]int{} // darks and flats, or two stacks, may each have a warning of one code
	add := func(sequence string, w warning.Warning) {
		topic := fmt.Sprint(sequence, " ", w.Code)
		if w.Code == warning.UnreadableCampaign || w.Code == warning.NotMeasuring {
			topic = w.Message // it quotes an error, and another error is news
		}
		counts[topic]++
		notices = append(notices, notice{warningLine(w), fmt.Sprint(topic, " ", counts[topic])})
	}
	for _, w := range status.Warnings() {
		add("", w)
	}
	for _, s := range status.Sequences {
		for _, w := range s.Warnings() {
			add(s.Name, w.About(s.Name))
		}
		for _, failure := range s.Failures {
			prefix := "failed: " + s.Name + ": "
			notices = append(notices, notice{prefix + failure, prefix + digits.ReplaceAllString(failure, "")})
		}
	}
	for _, waiting := range status.Waiting {
		notices = append(notices, notice{"waiting: " + waiting, waiting})
	}
	return notices
}

// liveFigures are those of a sequence as text, with a dash for what is not known.
type liveFigures struct{ framesPerS, inView, diameter, bubbleRate, rise, gasFlow string }

func figuresOf(s progress.SequenceStatus) liveFigures {
	var inView, meanDiameter *float64
	if bubbles := s.Live.LatestBubbles; s.Live.LatestFrame != nil {
		inView = new(float64(len(bubbles)))
		for _, b := range bubbles {
			meanDiameter = cmp.Or(meanDiameter, new(0.0))
			*meanDiameter += b.DiameterMM / *inView
		}
	}
	return liveFigures{
		framesPerS: figureOrDash("%.0f", &s.Live.FramesPerS),
		inView:     figureOrDash("%.0f", inView),
		diameter:   sizeOrDash(meanDiameter),
		bubbleRate: figureOrDash("%.1f", s.Live.BubbleRateHz),
		rise:       sizeOrDash(s.Live.RiseSpeedMMS),
		gasFlow:    sizeOrDash(s.Live.GasFlowMM3S),
	}
}

// printLiveTable fits 80 columns where names have up to 16 letters.
func printLiveTable(w io.Writer, sequences []progress.SequenceStatus) {
	if len(sequences) == 0 {
		return
	}
	columns := newColumns(w)
	fmt.Fprintln(columns, "sequence\tframes\tdone\tdone\tbubbles\tsize\tbubbles\trise\tgas")
	fmt.Fprintln(columns, "\t\t\t/s\tin view\tmm\t/s\tmm/s\tmm³/s")
	for _, s := range sequences {
		f := figuresOf(s)
		fmt.Fprintf(columns, "%s\t%d\t%d\t%s\t%s\t%s\t%s\t%s\t%s\n", printable(s.Name), s.FramesTotal, s.FramesDone,
			f.framesPerS, f.inView, f.diameter, f.bubbleRate, f.rise, f.gasFlow)
	}
	_ = columns.Flush() // there is nowhere to report that a message was lost
}

// printWatchStatus is the command status for a run that watches, or has watched.
func printWatchStatus(w io.Writer, s *progress.Status) {
	state := s.State
	if state == journal.Running {
		state = "watching"
	}
	say(w, "%s: %s, %d of %s done, %d failed. All figures are provisional.",
		s.Campaign, state, s.FramesDone, count(s.FramesTotal, "frame"), s.FramesFailed)
	if s.Error != "" {
		say(w, "%s", s.Error)
	}
	printLiveTable(w, s.Sequences)
	for _, n := range noticesOf(s) {
		say(w, "%s", n.line)
	}
	if s.State != journal.Running {
		fmt.Fprintln(w, "Repeat the run's command to watch again, or without --watch to get the tables.")
	}
}
