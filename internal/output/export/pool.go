package export

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// An encoder makes the picture of one frame at a time.
type encoder func(context.Context, trackedFrame) ([]byte, error)

// An encoderPool is encoders that work side by side.
type encoderPool []encoder

const (
	// maxEncoders bounds the memory on a machine with many cores.
	maxEncoders = 8
	// framesPerEncoder are gathered before the encoders start, so that those seldom wait for each other.
	framesPerEncoder = 8
)

func newEncoderPool(newEncoder func() encoder) (p encoderPool) {
	for range min(runtime.GOMAXPROCS(0), maxEncoders) {
		p = append(p, newEncoder())
	}
	return p
}

// run passes to use, in order, the picture of each frame that feed adds.
func (p encoderPool) run(
	ctx context.Context, feed func(add func(trackedFrame) error) error, use func([]byte) error,
) error {
	var waiting []trackedFrame
	flush := func() error {
		pictures, err := p.encode(ctx, waiting)
		if err != nil {
			return err
		}
		waiting = waiting[:0]
		for _, picture := range pictures {
			if err := use(picture); err != nil {
				return err
			}
		}
		return nil
	}
	err := feed(func(f trackedFrame) error {
		waiting = append(waiting, f)
		if len(waiting) < framesPerEncoder*len(p) {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

// encode returns the pictures of some frames.
func (p encoderPool) encode(ctx context.Context, frames []trackedFrame) ([][]byte, error) {
	pictures := make([][]byte, len(frames))
	group, running := errgroup.WithContext(ctx)
	for first, encode := range p {
		group.Go(func() error {
			for i := first; i < len(frames); i += len(p) {
				if err := running.Err(); err != nil {
					return err
				}
				picture, err := encode(running, frames[i])
				if err != nil {
					return err
				}
				pictures[i] = picture
			}
			return nil
		})
	}
	return pictures, group.Wait()
}
