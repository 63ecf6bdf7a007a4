package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// This file says why a run on a cluster does not get on, and what to do about it.

// commandOn returns a command line for the user to copy.
func (a *access) commandOn(command string, folder *results.Folder) string {
	return fmt.Sprintf("bubblescan %s %s --cluster %s",
		command, shellWord(folder.Location), shellWord(a.cluster.AbsoluteFile()))
}

func (a *access) workerCommandLine() string {
	return "bubblescan worker --cluster " + shellWord(a.cluster.AbsoluteFile())
}

// noWorkerAdvice is for a run of this algorithm version that has no workers.
func (a *access) noWorkerAdvice(c *progress.ClusterStatus) string {
	advice := "No worker of this version is polling. Start one with: " + a.workerCommandLine()
	if c.InPlace {
		advice += " --share DIR"
	}
	for _, algorithm := range slices.Sorted(maps.Keys(c.OtherWorkers)) {
		advice += fmt.Sprintf("\nThe run is of algorithm version %d, so %s of version %d cannot take it. "+
			"Use the same release of bubblescan here and on the workers.",
			c.Algorithm, count(c.OtherWorkers[algorithm], "live worker"), algorithm)
	}
	return advice
}

// versionAdvice is for an open run of another algorithm version.
func (a *access) versionAdvice(folder *results.Folder, algorithm int) string {
	age := "an older"
	if algorithm > plan.Algorithm {
		age = "a newer"
	}
	return fmt.Sprintf("%s bubblescan started the open run: the run is of algorithm version %d, and this program "+
		"of version %d. Only workers of version %[2]d can take it.\n"+
		"Either let such a worker finish the run, or stop it and repeat its command, which starts from the first "+
		"frame:\n    %[4]s", age, algorithm, plan.Algorithm, a.commandOn("cancel", folder))
}

// shareAdvice is for folders that no live worker can read.
func (a *access) shareAdvice(unshared []progress.UnsharedFolder) string {
	var folders []string
	for _, u := range unshared {
		folders = append(folders, u.Folder)
	}
	return fmt.Sprintf("no live worker can read the frames in %s (%s).\n"+
		"On a machine that sees them at the same path, start a worker with --share:\n    %s --share %s",
		firstNames(folders), unshared[0].Cause, a.workerCommandLine(), strings.Join(sharesFor(folders), " --share "))
}

// sharesFor returns the values of --share that would do for the folders, or a placeholder for many.
func sharesFor(folders []string) (words []string) {
	const mostListed = 3 // frames, darks and flats
	if len(folders) > mostListed {
		return []string{"DIR"}
	}
	for _, folder := range folders {
		words = append(words, shellWord(folder))
	}
	return words
}

// narrowingAdvice is for a run in which workers died twice on one task.
const narrowingAdvice = "Two workers in a row were lost on a task: the run narrows it down by halves, " +
	"in case one of its frames kills workers."

// waitAdvice says what a run without progress waits for, given its running tasks, the oldest first. It returns ""
// while nothing is unusual.
func waitAdvice(tasks []journal.RunningTask) string {
	const longTask = time.Minute // most take seconds
	name := func(t journal.RunningTask) string {
		return strings.TrimSpace(fmt.Sprintf("%s %s %d on %s", t.Part, t.Stage, t.Index, t.Worker))
	}
	for _, t := range tasks {
		if t.Waits != "" {
			return fmt.Sprintf("The run waits for a file: %s %s", name(t), waitOf(t))
		}
	}
	if len(tasks) > 0 && ageOf(tasks[0].Started) >= longTask {
		return fmt.Sprintf("The run waits for a long task: %s has run for %s", name(tasks[0]), ageOf(tasks[0].Started))
	}
	return ""
}
