package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// This file prints what a finished run has found in each film.

// printFindings gives each sequence a line on its bubbles, and one on its film and what its volumes rest on.
// Further lines give the smallest bubble that the film would show, the false tracks that it expects, and its audit.
func printFindings(w io.Writer, sequences []compare.Sequence) {
	for _, s := range sequences {
		if summary := s.Summary(); summary != "" {
			say(w, "%s: %s", s.Name, summary)
		}
		var clauses []string
		if s.Learned != nil {
			clauses = append(clauses, describeLearned(s.Learned))
		}
		if s.Bubbles+s.FaintOrHidden > 0 {
			clauses = append(clauses, "volumes "+verdict.VolumeBasis(s.Settings, s.Learned))
		}
		if len(clauses) > 0 {
			say(w, "%s: %s", s.Name, strings.Join(clauses, "; "))
		}
		if smallest := verdict.SmallestSeen(s.Learned); smallest != "" {
			say(w, "%s: bubbles %s", s.Name, smallest)
		}
		if falseTracks := verdict.FalseTracks(s.Learned); falseTracks != "" {
			say(w, "%s: %s", s.Name, falseTracks)
		}
		if s.Audited != nil {
			say(w, "%s: audit: %s", s.Name, s.Audited)
		}
	}
	if note := compare.StartNote(sequences); note != "" {
		say(w, "note: %s", note)
	}
}

// describeLearned names the main things that were measured of a film itself. The report has the rest.
func describeLearned(learned *film.Summary) string {
	var facts []string
	switch learned.Backgrounds {
	case 0:
		facts = append(facts, "background not divided out")
	case learned.Ranges:
		facts = append(facts, "background divided out")
	default:
		facts = append(facts, "background partly divided out")
	}
	if learned.ShiftPx > 0 {
		facts = append(facts, fmt.Sprintf("picture steadied by up to %.2g px", learned.ShiftPx))
	}
	facts = append(facts, fmt.Sprintf("afterglow %.0f%%", 100*learned.Afterglow))
	if learned.AttenuationPerMM != nil {
		attenuation := fmt.Sprintf("attenuation %.3g/mm", *learned.AttenuationPerMM)
		if !learned.AssumesWidth() {
			attenuation += " if bubbles were as deep as wide"
		}
		facts = append(facts, attenuation)
	}
	return strings.Join(facts, ", ")
}

// printDigest sums up a large campaign in a screenful.
func printDigest(w io.Writer, status *progress.Status, sequences []compare.Sequence) {
	var outcomes []results.Sequence
	detections := 0
	for _, s := range sequences {
		outcomes, detections = append(outcomes, s.Sequence), detections+s.Bubbles
	}
	var verdicts []string
	for _, v := range []verdict.Verdict{verdict.Good, verdict.Check, verdict.Failed} {
		if names := status.NamesWith(v); len(names) > 0 {
			verdicts = append(verdicts, fmt.Sprint(len(names), " ", v))
		}
	}
	counts := fmt.Sprintf("%s: %s done, %d failed", count(len(sequences), "sequence"),
		count(status.FramesDone, "frame"), status.FramesFailed)
	if verdicts != nil { // a validation has none
		counts += fmt.Sprintf(", %s; verdicts: %s", count(detections, "detection"), strings.Join(verdicts, ", "))
	}
	say(w, "%s", counts)
	printCauses(w, outcomes, "sequence")
	for _, line := range report.StandingOut(sequences) {
		say(w, "%s", line)
	}
	if note := compare.StartNote(sequences); note != "" {
		say(w, "note: %s", note)
	}
}

// printCauses gives a line to each of the worst causes for doubt, with one example, and a last line to the rest.
func printCauses(w io.Writer, sequences []results.Sequence, noun string) {
	const maxCauses = 6 // a message takes some three lines of a terminal
	var rest []string
	for i, cause := range compare.Causes(sequences) {
		names, example := cause.Names(), cause.Cases[0]
		if i >= maxCauses || cause.Severity == compare.Accepted {
			code := cmp.Or(string(cause.Code), "without a code")
			rest = append(rest, fmt.Sprintf("%s [%s] in %d", cause.Severity, code, len(names)))
			continue
		}
		message := warning.Warning{Code: cause.Code, Message: example.Message}.About(example.Sequence)
		if len(names) == 1 {
			say(w, "%s: %s", cause.Severity, message)
		} else {
			say(w, "%s: %s (%s), such as %s", cause.Severity, count(len(names), noun), firstNames(names), message)
		}
	}
	if rest != nil {
		say(w, "also: %s", strings.Join(rest, ", "))
	}
}
