// Package machine fits the number of jobs to the cores and memory at hand.
package machine

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// MiB is a mebibyte.
const MiB = 1 << 20

// BaseBytes is the memory that the program needs besides its jobs.
const BaseBytes = 100 * MiB

// JobBytes returns the memory that one job needs for frames of so many pixels.
func JobBytes(pixels int) int64 {
	const (
		bytesPerPixel = 64       // sixteen images of 32-bit floats
		least         = 64 * MiB // the stages that write tables need it whatever the frames' size
	)
	return max(least, bytesPerPixel*int64(pixels))
}

// Bytes returns the memory that the program stays within.
func Bytes(jobs, pixels int) int64 { return BaseBytes + int64(jobs)*JobBytes(pixels) }

// Cores returns the cores that this process may use. Go itself heeds cgroups and affinity.
func Cores() int {
	if n := slurm("SLURM_CPUS_PER_TASK"); n > 0 {
		return min(int(n), runtime.GOMAXPROCS(0))
	}
	return runtime.GOMAXPROCS(0)
}

// Memory returns the least of the machine's memory and the limits of its cgroup and of Slurm.
func Memory() int64 {
	least := int64(math.MaxInt64)
	for _, provider := range []memlimit.Provider{memlimit.FromCgroup, memlimit.FromSystem} {
		if limit, err := provider(); err == nil && limit > 0 && limit < uint64(least) {
			least = int64(limit)
		}
	}
	cores := slurm("SLURM_CPUS_PER_TASK")
	if cores == 0 {
		cores = max(slurm("SLURM_CPUS_ON_NODE"), 1)
	}
	for _, limit := range []int64{slurm("SLURM_MEM_PER_NODE"), slurm("SLURM_MEM_PER_CPU") * cores} {
		if limit > 0 {
			least = min(least, limit*MiB)
		}
	}
	return least
}

// slurm returns one of Slurm's variables; 0 outside a Slurm job. Those of memory are in MiB.
func slurm(name string) int64 {
	n, _ := strconv.ParseInt(os.Getenv(name), 10, 32)
	return n
}

// Jobs returns how many of the wanted jobs fit in memory; 0 if none does.
func Jobs(wanted int, memory int64, pixels int) int {
	return int(max(0, min(int64(wanted), (memory-BaseBytes)/JobBytes(pixels))))
}

// Confine tells the garbage collector to keep the whole process within so many bytes, unless the
// user has set GOMEMLIMIT. Only a main package may call it.
func Confine(bytes int64) {
	const outsideHeap = 56 * MiB // the program's own code and tables
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(bytes - outsideHeap)
	}
	// The heap is mostly pixels, which cost a collection next to nothing. So garbage need not
	// double it, as it would by default.
	const garbagePct = 60
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(garbagePct)
	}
}

// ProgramBytes is about what the program's own code and tables take, outside the memory that Go manages.
const ProgramBytes = 46 * MiB

// InUse returns the bytes that Go holds for this process.
func InUse() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}

// PeakDuring does some work, and returns the most that InUse was meanwhile.
func PeakDuring(work func() error) (peak int64, err error) {
	const interval = 20 * time.Millisecond // Go gives memory back more slowly
	ended := make(chan error)
	go func() { ended <- work() }()
	for {
		select {
		case err := <-ended:
			return max(peak, InUse()), err
		case <-time.After(interval):
			peak = max(peak, InUse())
		}
	}
}
