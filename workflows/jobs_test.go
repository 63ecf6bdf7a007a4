package workflows

import (
	"context"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// inTurns has one job shared by runs whose tasks follow each other. It returns how long each run took.
// The clock is simulated.
func inTurns(t *testing.T, runs ...simulatedRun) []time.Duration {
	const betweenTasks = 100 * time.Millisecond
	took := make([]time.Duration, len(runs))
	synctest.Test(t, func(*testing.T) {
		j := newJobs(Worker{Jobs: 1, Memory: 1 << 40})
		var working sync.WaitGroup
		for i, run := range runs {
			working.Go(func() {
				time.Sleep(run.start)
				began, own := time.Now(), make(handoff)
				for range run.tasks {
					release, _ := j.await(context.Background(), own, 1)
					time.Sleep(run.each)
					release()
					time.Sleep(betweenTasks)
				}
				took[i] = time.Since(began)
			})
		}
		working.Wait()
		time.Sleep(time.Minute) // for the last hand-over to end
	})
	return took
}

type simulatedRun struct {
	start, each time.Duration
	tasks       int
}

func TestTheShortStagesOfARunWaitForOneLongTaskOfAnother(t *testing.T) {
	large := simulatedRun{each: 10 * time.Second, tasks: 20}
	small := simulatedRun{start: time.Second, each: 200 * time.Millisecond, tasks: 15}
	// The rest of the first long task is 9 s, and the small run's own time is 15 × 0.3 s.
	if took := inTurns(t, large, small); took[1] != 13500*time.Millisecond {
		t.Errorf("the small run took %s", took[1])
	}
}

func TestNoRunKeepsAJobFromAnother(t *testing.T) {
	long := simulatedRun{each: 10 * time.Second, tasks: 5}
	many := simulatedRun{start: time.Second, each: 200 * time.Millisecond, tasks: 3000}
	// With half of the job's time, 50 s of work take 100 s.
	if took := inTurns(t, long, many); took[0] > 100*time.Second {
		t.Errorf("the run of long tasks took %s", took[0])
	}
}
