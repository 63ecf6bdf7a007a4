package columnar

import (
	"slices"
	"testing"
)

func TestRowsThatComeLateAreSortedIn(t *testing.T) {
	type row struct {
		Track int64 `json:"track"`
	}
	rows := func(emit func(row) error) error {
		for _, track := range []int64{1, 4, 3, 5, 0, 2} {
			if err := emit(row{track}); err != nil {
				return err
			}
		}
		return nil
	}
	var got []int64
	err := SortNearlySorted(t.Context(), rows, func(r row) int64 { return r.Track }, func(r row) error {
		got = append(got, r.Track)
		return nil
	})
	if err != nil || !slices.Equal(got, []int64{0, 1, 2, 3, 4, 5}) {
		t.Errorf("the tracks came as %v, with the error %v", got, err)
	}
}
