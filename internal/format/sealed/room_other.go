//go:build !linux

package sealed

// diskRoom returns 0, so that only Linux, on which clusters run, keeps a cache.
func diskRoom(string) int64 { return 0 }
