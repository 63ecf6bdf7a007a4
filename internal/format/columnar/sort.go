package columnar

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/basic/spool"
)

// SortNearlySorted passes rows on by rising keys. Those that come in order wait in a temporary file, if they are many,
// and only those that come late wait in memory.
func SortNearlySorted[Row any](ctx context.Context, rows Source[Row], key func(Row) int64, use func(Row) error) error {
	const maxMemory = 4 << 20 // holds 25,000 rows of the table trajectories
	inOrder := spool.Buffer{MaxMemory: maxMemory}
	defer inOrder.Close()
	var late []Row
	highest := int64(math.MinInt64)
	err := WriteStream(&inOrder, func(emit func(Row) error) error {
		return rows(func(row Row) error {
			if key(row) < highest {
				late = append(late, row)
				return nil
			}
			highest = key(row)
			return emit(row)
		})
	})
	if err != nil {
		return err
	}
	slices.SortFunc(late, func(a, b Row) int { return cmp.Compare(key(a), key(b)) })
	return ReadStream(ctx, inOrder.Reader(), func(row Row) error {
		for len(late) > 0 && key(late[0]) < key(row) {
			if err := use(late[0]); err != nil {
				return err
			}
			late = late[1:]
		}
		return use(row)
	})
}
