package machine

import "testing"

func TestJobsAreLoweredToFitMemory(t *testing.T) {
	for _, c := range []struct{ wanted, memoryMiB, side, jobs int }{
		{8, 228, 1024, 2},
		{8, 227, 1024, 1},
		{2, 8192, 1024, 2},
		{8, 163, 1024, 0},
		{8, 700, 2048, 2},
	} {
		if got := Jobs(c.wanted, int64(c.memoryMiB)*MiB, c.side*c.side); got != c.jobs {
			t.Errorf("%+v: got %d jobs", c, got)
		}
	}
}

func TestSlurmLimitsAreHeeded(t *testing.T) {
	t.Setenv("SLURM_CPUS_PER_TASK", "1")
	t.Setenv("SLURM_MEM_PER_CPU", "200")
	if Cores() != 1 || Memory() != 200*MiB {
		t.Errorf("%d cores, %d bytes", Cores(), Memory())
	}
	t.Setenv("SLURM_MEM_PER_NODE", "170")
	if Memory() != 170*MiB {
		t.Errorf("%d bytes", Memory())
	}
}
