package source

import (
	"context"
	"errors"
	"sync"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
)

// An index is what imagefile.File.Index returned for a file.
type index struct {
	pages []imagefile.Ref // shared, so never changed
	err   error           // nil, or an imagefile.FormatError
}

// pagesOf lists the pages of one of the set's files, and reads the file for that only once.
func (s *Set) pagesOf(ctx context.Context, file Frame) ([]imagefile.Ref, error) {
	if known, ok := s.indexes[file.Name]; ok {
		return known.pages, known.err
	}
	key := stackKey{storepath.Join(s.Location, file.Name), file.Version, file.Size, file.Modified.UnixNano()}
	if known, ok := remoteStacks.get(key); ok {
		return known.pages, known.err
	}
	pages, err := file.open(ctx, s.Store).Index()
	if _, isOfBytes := errors.AsType[imagefile.FormatError](err); err != nil && !isOfBytes {
		return pages, err // another attempt may succeed
	}
	s.indexes[file.Name] = index{pages, err}
	if s.Remote != "" && len(pages) > 1 {
		remoteStacks.add(key, index{pages, err})
	}
	return pages, err
}

// A stackKey stands for the content of a stack on S3, by all that the digests of its pages go by.
type stackKey struct {
	location, version string
	size, modifiedNs  int64
}

// remoteStacks has the indexes of stacks on S3. A command finds one stack several times: for each
// sequence that is cut from it, and in a dry run once more.
var remoteStacks indexCache

// maxCachedPages is a long night's frames, and takes 32 MB.
const maxCachedPages = 2_000_000

// An indexCache keeps indexes until it is full, and then starts anew. It is safe for concurrent use.
type indexCache struct {
	mu      sync.Mutex
	indexes map[stackKey]index
	pages   int // in all indexes
}

func (c *indexCache) get(key stackKey) (index, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	known, ok := c.indexes[key]
	return known, ok
}

func (c *indexCache) add(key stackKey, found index) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.indexes == nil || c.pages+len(found.pages) > maxCachedPages {
		c.indexes = map[stackKey]index{}
		c.pages = 0
	}
	c.indexes[key] = found
	c.pages += len(found.pages)
}

// An openStack is a file with the headers that were read ahead in it.
type openStack struct {
	name string
	done <-chan struct{} // of the context in which the file is read
	file imagefile.File
}

// Check returns what the header shows to be wrong with a frame. It is for one goroutine at a time.
// The pages of a stack that are checked in their order share their reads.
func (s *Set) Check(ctx context.Context, f Frame) error {
	if f.Page == nil {
		_, err := s.checkedHeader(ctx, f)
		return err
	}
	if s.checked.name != f.Name || s.checked.done != ctx.Done() {
		s.checked = openStack{f.Name, ctx.Done(), f.open(ctx, s.Store)}
	}
	page, err := s.checked.file.Page(*f.Page)
	if err != nil {
		return err
	}
	return s.checkHeader(page)
}
