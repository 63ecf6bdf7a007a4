package activities

import (
	"image"
	"slices"
	"sync"

	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/method/validation"
)

// A workspace is the memory in which one job works on frames. It passes from task to task, so that
// none has to allocate it anew.
type workspace struct {
	frameSize image.Point
	reading   source.Memory
	detector  steps.Detector
	observer  validation.Observer
}

// A workspacePool never holds more workspaces than tasks ran at once on frames of the present size.
type workspacePool struct {
	mu   sync.Mutex
	idle []*workspace
}

func (p *workspacePool) take(frameSize image.Point) *workspace {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = slices.DeleteFunc(p.idle, func(w *workspace) bool { return w.frameSize != frameSize })
	if len(p.idle) == 0 {
		return &workspace{frameSize: frameSize}
	}
	last := len(p.idle) - 1
	w := p.idle[last]
	p.idle = slices.Delete(p.idle, last, last+1)
	return w
}

func (p *workspacePool) put(w *workspace) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, w)
}

// dropIdle lets go of one idle workspace, if there is any.
func (p *workspacePool) dropIdle() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if count := len(p.idle); count > 0 {
		p.idle = slices.Delete(p.idle, count-1, count)
	}
}
