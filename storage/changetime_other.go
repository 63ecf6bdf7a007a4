//go:build !linux && !darwin

package storage

import "io/fs"

func changeTime(fs.FileInfo) int64 { return 0 }
