package export

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// An encoder makes the picture of one input at a time.
type encoder[Input any] func(context.Context, Input) ([]byte, error)

// A press is encoders that work side by side.
type press[Input any] []encoder[Input]

const (
	// maxEncoders bounds the memory on a machine with many cores.
	maxEncoders = 8
	// inputsPerEncoder are gathered before the encoders start, so that those seldom wait for each other.
	inputsPerEncoder = 8
)

func newPress[Input any](newEncoder func() encoder[Input]) (p press[Input]) {
	for range min(runtime.GOMAXPROCS(0), maxEncoders) {
		p = append(p, newEncoder())
	}
	return p
}

// run passes to use, in order, the picture of each input that feed adds.
func (p press[Input]) run(ctx context.Context, feed func(add func(Input) error) error, use func([]byte) error) error {
	var waiting []Input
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
	err := feed(func(input Input) error {
		waiting = append(waiting, input)
		if len(waiting) < inputsPerEncoder*len(p) {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

// encode returns the pictures of some inputs.
func (p press[Input]) encode(ctx context.Context, inputs []Input) ([][]byte, error) {
	pictures := make([][]byte, len(inputs))
	group, running := errgroup.WithContext(ctx)
	for first, encode := range p {
		group.Go(func() error {
			for i := first; i < len(inputs); i += len(p) {
				if err := running.Err(); err != nil {
					return err
				}
				picture, err := encode(running, inputs[i])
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
