package storeio

import (
	"context"
	"slices"
	"sync"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/storage"
)

// An Amount counts objects and their bytes.
type Amount struct {
	Objects int   // how many there are
	Bytes   int64 // their sizes, added up
}

// AmountOf adds objects up.
func AmountOf(objects ...storage.Info) Amount {
	amount := Amount{Objects: len(objects)}
	for _, object := range objects {
		amount.Bytes += object.Size
	}
	return amount
}

// Add adds another amount.
func (a *Amount) Add(other Amount) {
	a.Objects += other.Objects
	a.Bytes += other.Bytes
}

// A Confirm returns those of some objects that may still be deleted. Its error stops the deleting.
type Confirm func(ctx context.Context, objects []storage.Info) ([]storage.Info, error)

// DeleteAll deletes objects in rounds, and has each round confirmed just before it, since a need for
// an object may arise meanwhile. It returns what it has deleted, also together with an error.
func DeleteAll(
	ctx context.Context, objects []storage.Info, confirm Confirm, remove func(context.Context, string) error,
) (Amount, error) {
	const (
		perRound      = 500 // a fraction of a second on S3, and still far more requests than a confirmation
		deletesAtOnce = 32  // hide the latency of S3
	)
	var mu sync.Mutex
	var deleted Amount
	for round := range slices.Chunk(objects, perRound) {
		confirmed, err := confirm(ctx, round)
		if err != nil {
			return deleted, err
		}
		err = parallel.Each(ctx, len(confirmed), deletesAtOnce, func(ctx context.Context, i int) error {
			if err := remove(ctx, confirmed[i].Name); err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			deleted.Add(AmountOf(confirmed[i]))
			return nil
		})
		if err != nil {
			return deleted, err
		}
	}
	return deleted, nil
}
