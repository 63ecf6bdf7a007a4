package headtest

import (
	"errors"
	"os"
	"os/exec"
	"syscall"
	"testing"
)

// NeedRoot runs a command that takes root's rights on Linux. If it fails, the test is skipped,
// or fails under CI, where the tests run as root.
func NeedRoot(tb testing.TB, program string, args ...string) {
	tb.Helper()
	output, err := exec.Command(program, args...).CombinedOutput()
	switch {
	case err == nil:
	case os.Getenv("CI") == "true":
		tb.Fatalf("%s: %v\n%s", program, err, output)
	default:
		tb.Skipf("this test needs root on Linux, for %s: %v\n%s", program, err, output)
	}
}

// SmallDisk returns a folder that is a file system of its own: a tmpfs with options such as "size=64m".
func SmallDisk(tb testing.TB, options string) string {
	tb.Helper()
	dir := tb.TempDir()
	NeedRoot(tb, "mount", "-t", "tmpfs", "-o", options, "tmpfs", dir)
	tb.Cleanup(func() { NeedRoot(tb, "umount", "--lazy", dir) })
	return dir
}

// Fill takes all the free bytes of a SmallDisk, as another program might, until free is called.
func Fill(tb testing.TB, dir string) (free func()) {
	tb.Helper()
	file, err := os.CreateTemp(dir, "filler")
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	for block := make([]byte, 1<<20); err == nil; {
		_, err = file.Write(block)
	}
	if !errors.Is(err, syscall.ENOSPC) {
		tb.Fatal(err)
	}
	return func() {
		if err := os.Remove(file.Name()); err != nil {
			tb.Error(err)
		}
	}
}
