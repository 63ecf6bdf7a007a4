// Package outfile writes a file whose name the user has chosen, and keeps that name from harming results and
// inputs.
package outfile

import (
	"context"
	"io"
	"os"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
)

// Write writes a file whole or not at all.
func Write(ctx context.Context, open storeio.Opener, location string, write func(io.Writer) error) error {
	if stat, err := os.Stat(location); err == nil && !stat.Mode().IsRegular() {
		return writeDevice(location, write)
	}
	folder, name := storepath.Split(location)
	store, err := open(folder)
	if err != nil {
		return err
	}
	return store.Put(ctx, name, write)
}

// writeDevice writes to a pipe or a device, such as /dev/stdout, which must not be replaced.
func writeDevice(name string, write func(io.Writer) error) error {
	device, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	if err := write(device); err != nil {
		_ = device.Close() // the first error is the cause
		return err
	}
	return device.Close()
}
