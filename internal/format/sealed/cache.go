package sealed

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"
	"slices"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
)

const (
	// maxCacheBytes holds the largest output of a sequence of 30,000 usual frames, which six stages read.
	maxCacheBytes = 512 << 20
	// maxCopies stays well below the usual limit of 1,024 open files.
	maxCopies = 200
	// roomPerCacheByte leaves most of a small disk to others.
	roomPerCacheByte = 10
)

// A Cache keeps copies of the objects that were used last, in temporary files without a name. It spares
// a cluster's head a second reading. Without room, it keeps nothing. A nil Cache is one without room.
type Cache struct {
	maxBytes int64
	copies   *lru.Cache[place, *localCopy]
	adding   sync.Mutex // so that two callers do not both make the same room
}

// A place is where an Object lies. What lies there may change, so only a checksum shows that a copy is the right one.
type place struct {
	path           string
	offset, length int64
}

func (o Object) place() place { return place{o.Path, o.Offset, o.Length} }

// NewCache returns a cache that suits the folder for temporary files.
func NewCache() *Cache { return newCache(min(diskRoom(os.TempDir())/roomPerCacheByte, maxCacheBytes)) }

func newCache(maxBytes int64) *Cache {
	copies, _ := lru.New[place, *localCopy](maxCopies) // the only error is for a size below 1
	return &Cache{maxBytes: maxBytes, copies: copies}
}

// A localCopy is written once, and then only read. Its readers may outlast its place in the cache, so
// its file is left to the garbage collector, which closes it.
type localCopy struct {
	file     *os.File // nil if the copy has failed
	size     int64
	maxBytes int64
}

func (c *Cache) newCopy() *localCopy {
	if c == nil || c.maxBytes == 0 {
		return &localCopy{}
	}
	file, err := os.CreateTemp("", "bubblescan-copy-")
	if err != nil || os.Remove(file.Name()) != nil {
		return &localCopy{}
	}
	return &localCopy{file: file, maxBytes: c.maxBytes}
}

// Write never fails, since the work goes on without the copy.
func (l *localCopy) Write(p []byte) (int, error) {
	if l.file == nil {
		return len(p), nil
	}
	l.size += int64(len(p))
	if _, err := l.file.Write(p); err != nil || l.size > l.maxBytes {
		_ = l.file.Close() // nothing will read it
		l.file = nil
	}
	return len(p), nil
}

// add keeps a copy, unless it has failed, and drops the oldest that no longer fit.
func (c *Cache) add(o Object, l *localCopy) {
	if l.file == nil {
		return
	}
	c.adding.Lock()
	defer c.adding.Unlock()
	c.copies.Add(o.place(), l)
	var bytes int64
	for _, kept := range slices.Backward(c.copies.Values()) { // the one that was used last comes first
		bytes += kept.size
		if bytes > c.maxBytes {
			c.copies.RemoveOldest()
		}
	}
}

// find returns an object's bytes, from a copy of that object or of the whole that it is a section of, or else nil.
func (c *Cache) find(o Object) *io.SectionReader {
	if c == nil {
		return nil
	}
	var offset int64
	l, isKept := c.copies.Get(o.place())
	if !isKept {
		offset = o.Offset
		l, isKept = c.copies.Get(place{path: o.Path})
	}
	if !isKept {
		return nil
	}
	length := cmp.Or(o.Length, l.size-offset)
	hash := sha256.New()
	_, err := io.Copy(hash, io.NewSectionReader(l.file, offset, length))
	if err != nil || hex.EncodeToString(hash.Sum(nil)) != o.SHA256 {
		return nil
	}
	return io.NewSectionReader(l.file, offset, length)
}
