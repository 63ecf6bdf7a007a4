package machine

import "testing"

func TestJobsAreLoweredToFitMemory(t *testing.T) {
	for _, c := range [][4]int{{8, 228, 1024, 2}, {8, 227, 1024, 1}, {2, 8192, 1024, 2}, {8, 163, 1024, 0}, {8, 700, 2048, 2}} {
		if got := Jobs(c[0], int64(c[1])*MiB, c[2]*c[2]); got != c[3] {
			t.Errorf("%d jobs in %d MiB on %d² pixels: got %d, want %d", c[0], c[1], c[2], got, c[3])
		}
	}
}

func TestSlurmLimitsAreHeeded(t *testing.T) {
	t.Setenv("SLURM_CPUS_PER_TASK", "1")
	t.Setenv("SLURM_MEM_PER_CPU", "200")
	if Cores() != 1 || Memory() != 200*MiB {
		t.Errorf("%d cores, %d bytes", Cores(), Memory())
	}
	if t.Setenv("SLURM_MEM_PER_NODE", "170"); Memory() != 170*MiB {
		t.Errorf("%d bytes", Memory())
	}
}
