package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/machine"
)

// resources are the flags that share out the machine.
type resources struct {
	accepted    []warning.Code // by the campaign
	lacksMemory bool           // chooseJobs has warned that even one job may not fit, and that is not accepted

	jobs   int
	memory byteSize
}

func (r *resources) addResourceFlags(cmd *cobra.Command) {
	cmd.Flags().IntVar(&r.jobs, "jobs", 0, "tasks to work on at once (default: the cores)")
	cmd.Flags().Var(&r.memory, "memory", "memory to stay within, such as 8GiB; lowers the jobs to fit "+
		"(default: the limit of the machine, cgroup or Slurm job)")
}

func (r *resources) limit() int64 { return cmp.Or(int64(r.memory), machine.Memory()) }

// confineListing keeps the listing of the frames within the bound of a run. Their size is not yet known,
// so the bound is that for small frames.
func (r *resources) confineListing() {
	jobs := machine.Jobs(cmp.Or(r.jobs, machine.Cores()), r.limit(), 0)
	machine.Confine(machine.Bytes(max(jobs, 1), 0))
}

// chooseJobs returns the number of jobs for frames of so many pixels.
func (r *resources) chooseJobs(pixels int, messages io.Writer) (int, error) {
	if r.jobs < 0 {
		return 0, usagef("--jobs must be at least 1, not %d", r.jobs)
	}
	wanted := cmp.Or(r.jobs, machine.Cores())
	jobs := machine.Jobs(wanted, r.limit(), pixels)
	limit, oneJob := byteCount(r.limit()), byteCount(machine.Bytes(1, pixels))
	switch {
	case jobs == 0 && r.memory != 0:
		return 0, usagef("--memory %s is too little: one job needs %s", limit, oneJob)
	case jobs == 0:
		w := warning.New(warning.LowMemory, "there is %s of memory, and one job may need %s", limit, oneJob)
		w.Accepted = slices.Contains(r.accepted, w.Code)
		r.lacksMemory = !w.Accepted
		printWarnings(messages, w)
	case jobs < wanted:
		fmt.Fprintf(messages, "Using %s, not %d, to stay within %s of memory.\n", count(jobs, "job"), wanted, limit)
	}
	return max(jobs, 1), nil
}

// A byteSize is the value of a flag such as --memory 8GiB.
type byteSize int64

func (b *byteSize) Type() string { return "size" }

func (b *byteSize) String() string {
	if *b == 0 {
		return ""
	}
	return byteCount(int64(*b))
}

func (b *byteSize) Set(text string) error {
	n, err := humanize.ParseBytes(text)
	if err != nil || n == 0 || n > math.MaxInt64 || strings.Contains(text, ",") {
		return errors.New("write a size such as 8GiB, 1.5GiB or 500MiB")
	}
	*b = byteSize(n)
	return nil
}
