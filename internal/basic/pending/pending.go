// Package pending notes which calls to a file system or a server are under way. A call to a hung file server
// cannot be cancelled, so its caller cannot say what it waits for. Another goroutine can, from these notes.
package pending

import (
	"context"
	"io"
	"slices"
	"sync"
	"time"
)

// The verbs of calls, as they fit "waits to … FILE".
const (
	Open   = "open"
	Read   = "read"
	List   = "list"
	Write  = "write"
	Delete = "delete"
)

// A Call is one request for a file or a folder.
type Call struct {
	Verb  string    // Open, Read, List, Write or Delete
	File  string    // a path, or s3://BUCKET/KEY
	Began time.Time // when the request was made
}

// Calls are those of one piece of work. They are safe for concurrent use.
type Calls struct {
	outer *Calls // of the work that this is a part of; nil if there is none

	mu         sync.Mutex
	underWay   []*Call // the oldest first
	latestFile string
}

type contextKey struct{}

// Track returns a context whose calls are noted. They are also noted wherever those of ctx are.
func Track(ctx context.Context) (context.Context, *Calls) {
	outer, _ := ctx.Value(contextKey{}).(*Calls)
	calls := &Calls{outer: outer}
	return context.WithValue(ctx, contextKey{}, calls), calls
}

// Begin notes a call until end is called. It does nothing in a context that is not from Track.
func Begin(ctx context.Context, verb, file string) (end func()) {
	innermost, _ := ctx.Value(contextKey{}).(*Calls)
	call := &Call{Verb: verb, File: file, Began: time.Now()}
	for c := innermost; c != nil; c = c.outer {
		c.add(call)
	}
	return func() {
		for c := innermost; c != nil; c = c.outer {
			c.remove(call)
		}
	}
}

func (c *Calls) add(call *Call) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.underWay = append(c.underWay, call)
	c.latestFile = call.File
}

func (c *Calls) remove(call *Call) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.underWay = slices.DeleteFunc(c.underWay, func(other *Call) bool { return other == call })
}

// Oldest returns the call that has waited longest, if any is under way.
func (c *Calls) Oldest() (call Call, exists bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.underWay) == 0 {
		return Call{}, false
	}
	return *c.underWay[0], true
}

// File returns that of the oldest call, or else of the latest; "" if there was no call.
func (c *Calls) File() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.underWay) > 0 {
		return c.underWay[0].File
	}
	return c.latestFile
}

// Reader returns a reader of a file, each of whose reads is a call.
func Reader(ctx context.Context, file string, r io.Reader) io.Reader { return reader{ctx, file, r} }

type reader struct {
	ctx  context.Context
	file string
	io.Reader
}

func (r reader) Read(p []byte) (int, error) {
	defer Begin(r.ctx, Read, r.file)()
	return r.Reader.Read(p)
}
