package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"

	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/progress"
)

// A watchDisplay shows a watch: on a terminal as a block that is drawn again and again, and otherwise as
// plain lines. Either way, a warning gets a line with its time when it comes up.
type watchDisplay struct {
	mu       sync.Mutex
	out      io.Writer
	terminal *os.File // nil without one
	drawn    int      // lines of the block

	lastSeen map[string]time.Time // when the snapshot last had each topic
	logged   map[string]loggedLine
}

// A loggedLine is a sequence's latest line of figures.
type loggedLine struct {
	at     time.Time
	frames int // that were done
}

func newWatchDisplay(out io.Writer) *watchDisplay {
	d := &watchDisplay{out: out, lastSeen: map[string]time.Time{}, logged: map[string]loggedLine{}}
	if canRedraw(out) {
		d.terminal = out.(*os.File)
	}
	return d
}

// Write prints whole lines above the block.
func (d *watchDisplay) Write(lines []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	fmt.Fprint(d.out, d.erase())
	return d.out.Write(lines)
}

// erase returns the text that takes the block off the terminal.
func (d *watchDisplay) erase() string {
	if d.drawn == 0 {
		return ""
	}
	const upAndClear = "\r\x1b[%dA\x1b[J"
	text := fmt.Sprintf(upAndClear, d.drawn)
	d.drawn = 0
	return text
}

func (d *watchDisplay) show(snapshot live.Snapshot) { d.update(snapshot, false) }

// stop leaves the last figures standing.
func (d *watchDisplay) stop(last live.Snapshot) { d.update(last, true) }

func (d *watchDisplay) update(snapshot live.Snapshot, isLast bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	status := progress.OfSnapshot(snapshot)
	now := time.Now()
	text := bytes.NewBufferString(d.erase()) // one write does not flicker
	for _, n := range noticesOf(status) {
		if now.Sub(d.lastSeen[n.topic]) > repeatInterval {
			say(text, "%s %s", now.Format(time.TimeOnly), n.line)
		}
		d.lastSeen[n.topic] = now
	}
	if d.terminal != nil {
		d.drawBlock(text, status)
	} else {
		d.logFigures(text, status, now, isLast)
	}
	_, _ = text.WriteTo(d.out) // there is nowhere to report that a message was lost
}

func (d *watchDisplay) logFigures(w io.Writer, status *progress.Status, now time.Time, isLast bool) {
	for _, s := range status.Sequences {
		before := d.logged[s.Name]
		if s.Total() == before.frames || now.Sub(before.at) < lineInterval && !isLast {
			continue
		}
		d.logged[s.Name] = loggedLine{now, s.Total()}
		f := figuresOf(s)
		say(w, "%s %s (provisional): %d/%d frames, %s/s; in view %s of %s mm; %s bubbles/s, "+
			"rise %s mm/s, gas %s mm³/s", now.Format(time.TimeOnly), s.Name, s.Total(), s.FramesTotal,
			f.framesPerS, f.inView, f.diameter, f.bubbleRate, f.rise, f.gasFlow)
	}
}

// drawBlock shows the sequences that the camera wrote to last, and what is amiss in them now.
func (d *watchDisplay) drawBlock(w io.Writer, status *progress.Status) {
	const (
		maxSequences              = 5
		usualColumns, usualHeight = 80, 24
	)
	all := len(status.Sequences)
	slices.SortStableFunc(status.Sequences, func(a, b progress.SequenceStatus) int {
		return cmp.Compare(int(b.Live.QuietS), int(a.Live.QuietS))
	})
	status.Sequences = status.Sequences[max(all-maxSequences, 0):]

	var block strings.Builder
	fmt.Fprintf(&block, "\nProvisional: %d of %s done in %s\n",
		status.FramesDone, count(status.FramesTotal, "frame"), count(all, "sequence"))
	printLiveTable(&block, status.Sequences)
	for _, n := range noticesOf(status) {
		say(&block, "%s", n.line)
	}

	// A line that wraps, or a block that scrolls, could not be erased.
	columns, height, err := term.GetSize(int(d.terminal.Fd()))
	if err != nil || columns == 0 {
		columns, height = usualColumns, usualHeight
	}
	for line := range strings.Lines(block.String()) {
		if d.drawn < height-1 {
			fmt.Fprintln(w, runewidth.Truncate(strings.TrimSuffix(line, "\n"), columns-1, "…"))
			d.drawn++
		}
	}
}
