package columnar

import (
	"math/bits"
	"sync"

	"github.com/apache/arrow/go/v17/arrow/memory"
)

// A recycler is an allocator for Arrow that uses freed buffers again. Arrow takes new buffers for each
// batch of a stream, and fresh memory costs more than the copying into it.
type recycler struct {
	// zeroes is set for a writer: what it leaves unwritten, as under a null, is part of the stream's bytes.
	zeroes bool
}

// A buffer's capacity is a power of two. Only those between these two are kept.
const (
	leastRecycledBits = 12 // smaller ones are cheap to allocate
	mostRecycledBits  = 22 // several times a batch of a stream
)

var freedBuffers [mostRecycledBits + 1]sync.Pool // of *[]byte, by the power of their capacity

// sizeClass returns the least power of two that holds a size, and whether such buffers are kept.
func sizeClass(size int) (power int, isKept bool) {
	power = bits.Len(uint(size - 1))
	return power, leastRecycledBits <= power && power <= mostRecycledBits
}

func (r recycler) Allocate(size int) []byte {
	power, isKept := sizeClass(size)
	if !isKept {
		return memory.DefaultAllocator.Allocate(size)
	}
	freed, ok := freedBuffers[power].Get().(*[]byte)
	if !ok {
		return make([]byte, size, 1<<power)
	}
	buffer := (*freed)[:size]
	if r.zeroes {
		clear(buffer)
	}
	return buffer
}

func (r recycler) Reallocate(size int, buffer []byte) []byte {
	if size <= cap(buffer) {
		clear(buffer[min(len(buffer), size):size])
		return buffer[:size]
	}
	larger := r.Allocate(size)
	copy(larger, buffer)
	r.Free(buffer)
	return larger
}

func (recycler) Free(buffer []byte) {
	if power, isKept := sizeClass(cap(buffer)); isKept && cap(buffer) == 1<<power {
		freedBuffers[power].Put(&buffer)
	}
}
