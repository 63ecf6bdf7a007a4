package machine

import (
	"runtime/metrics"
	"time"
)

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
