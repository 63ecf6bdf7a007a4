package main

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
)

const (
	lineInterval   = 10 * time.Second // between lines without a terminal, which keeps a night's log short
	sampleInterval = time.Second
	rateSamples    = 60          // so the rate is that of the last minute
	repeatInterval = time.Minute // before sayOnce repeats itself
	barWidth       = 28          // leaves room for the figures in 80 columns
)

// A progressBar shows how far a run has come: as a bar on a terminal, and otherwise as plain lines.
type progressBar struct {
	out  io.Writer
	bars *mpb.Progress // nil without a terminal
	bar  *mpb.Bar

	mu                  sync.Mutex
	doing               string               // the phase, in a word
	upload              string               // how far the upload is; empty if none is under way
	attached            bool                 // a run elsewhere has been shown
	isAuditing          bool                 // the latest task that began is of an audit
	said                map[string]time.Time // when sayOnce last printed each topic
	total, done, reused int                  // frames; the reused ones are among the done
	samples             []sample
	printed             time.Time
}

// A sample is how many frames this run had computed at some time.
type sample struct {
	at       time.Time
	computed int
}

func newProgressBar(out io.Writer, total int) *progressBar {
	p := &progressBar{out: out, total: total, doing: "starting", said: map[string]time.Time{}}
	if canRedraw(out) {
		text := func(get func() string) decor.Decorator {
			return decor.Any(func(decor.Statistics) string {
				p.mu.Lock()
				defer p.mu.Unlock()
				return get()
			})
		}
		p.bars = mpb.New(mpb.WithOutput(out), mpb.WithWidth(barWidth))
		// One more than the frames, so that the bar stays while the tables are written.
		p.bar = p.bars.AddBar(int64(total)+1,
			mpb.PrependDecorators(text(func() string { return fmt.Sprintf("%-11s", p.doing) })),
			mpb.AppendDecorators(text(p.figures)))
	}
	return p
}

// task is a workflows.Progress.
func (p *progressBar) task(task plan.Task, frames int, reused bool) {
	p.update(func() {
		switch task.Kind {
		case plan.Average, plan.Combine:
			p.doing = "calibrating"
			return
		case plan.Learn:
			if p.done == 0 { // from then on, both stages are under way
				p.doing = "learning"
			}
		case plan.Detect:
			p.doing = "detecting"
		}
		p.isAuditing = task.Kind == plan.Survey || task.Kind == plan.Inject
		p.done += frames
		if reused {
			p.reused += frames
		}
	})
}

// update makes a change to the figures, and shows them.
func (p *progressBar) update(change func()) {
	p.mu.Lock()
	change()
	now := time.Now()
	switch {
	case p.done < p.total:
	case p.isAuditing:
		p.doing = "auditing"
	default:
		p.doing = "finishing"
	}
	if p.doing == "calibrating" {
		p.samples = nil
	}
	if n := len(p.samples); n == 0 || now.Sub(p.samples[n-1].at) > sampleInterval {
		p.samples = append(p.samples[max(n-rateSamples, 0):], sample{now, p.done - p.reused})
	}
	if p.bars == nil && now.Sub(p.printed) >= lineInterval {
		p.printed = now
		fmt.Fprintf(p.out, "%s: %s\n", p.doing, p.figures())
	}
	done := p.done
	p.mu.Unlock()
	if p.bar != nil {
		p.bar.SetCurrent(int64(done))
	}
}

// figures leaves reused frames out of the rate: they say nothing about the time left.
func (p *progressBar) figures() string {
	text := fmt.Sprintf("%d/%d frames", p.done, p.total)
	if len(p.samples) > 0 && p.done < p.total {
		oldest := p.samples[0]
		if rate := float64(p.done-p.reused-oldest.computed) / time.Since(oldest.at).Seconds(); rate > 0 {
			text += fmt.Sprintf(", %.1f/s, %s left", rate, duration(float64(p.total-p.done)/rate))
		}
	}
	return text + p.upload
}

// show takes the figures from a run elsewhere.
func (p *progressBar) show(s *progress.Status) {
	p.update(func() {
		p.doing = "detecting"
		p.done = s.FramesDone + s.FramesFailed
		p.reused = s.FramesReused
		if !p.attached { // what was done before is no part of the rate
			p.attached = true
			p.samples = nil
		}
	})
}

func (p *progressBar) uploaded(sent, total int) {
	p.update(func() {
		p.upload = ""
		if sent < total {
			p.upload = fmt.Sprintf(", %d%% uploaded", 100*sent/total)
		}
	})
}

// sayOnce prints a line above the bar, unless it has lately printed one that starts alike.
func (p *progressBar) sayOnce(line string) {
	p.mu.Lock()
	topic, _, _ := strings.Cut(line, ":")
	fresh := time.Since(p.said[topic]) > repeatInterval
	if fresh {
		p.said[topic] = time.Now()
	}
	p.mu.Unlock()
	if fresh {
		p.say(line)
	}
}

// say prints a line above the bar.
func (p *progressBar) say(line string) {
	if p.bars != nil {
		fmt.Fprintln(p.bars, line)
	} else {
		fmt.Fprintln(p.out, line)
	}
}

func (p *progressBar) stop() {
	if p.bars != nil {
		p.bar.Abort(true)
		p.bars.Wait()
	}
	if p.reused > 0 {
		fmt.Fprintf(p.out, "%d of %s had been done before.\n", p.reused, count(p.total, "frame"))
	}
}
