package sealed

import "golang.org/x/sys/unix"

// diskRoom returns the free bytes in a folder. A folder in memory has none, since its files would count
// against a job's limit.
func diskRoom(folder string) int64 {
	var stat unix.Statfs_t
	if unix.Statfs(folder, &stat) != nil || stat.Type == unix.TMPFS_MAGIC {
		return 0
	}
	return int64(stat.Bavail) * int64(stat.Bsize) //nolint:unconvert // The types differ between processors.
}
