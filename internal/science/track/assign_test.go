package track

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// cheapest tries every assignment of the rows to the columns that are not yet used.
func cheapest(cost [][]float64, used []int) float64 {
	if len(cost) == 0 {
		return 0
	}
	best := math.Inf(1)
	for j, c := range cost[0] {
		if !slices.Contains(used, j) {
			best = min(best, c+cheapest(cost[1:], append(used, j)))
		}
	}
	return best
}

func TestAssignmentIsAsCheapAsAnyOther(t *testing.T) {
	const columns = 6
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		cost := make([][]float64, 1+random.IntN(5))
		for i := range cost {
			cost[i] = make([]float64, columns)
			for j := range columns {
				cost[i][j] = float64(random.IntN(9))
				if j != i && random.IntN(3) == 0 { // the diagonal keeps a finite assignment
					cost[i][j] = math.Inf(1)
				}
			}
		}
		total := 0.0
		used := map[int]bool{}
		for i, j := range assign(cost, columns) {
			total += cost[i][j]
			used[j] = true
		}
		if total != cheapest(cost, nil) || len(used) != len(cost) {
			t.Fatalf("%v costs %v in %d columns", cost, total, len(used))
		}
	}
}
