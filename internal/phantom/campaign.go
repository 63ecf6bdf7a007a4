package phantom

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
)

// WriteFrames writes frame_0.tif and so on into a folder.
func (c Camera) WriteFrames(folder string, frames int, draw func(number int) []float32) error {
	var writes errgroup.Group
	writes.SetLimit(runtime.GOMAXPROCS(0))
	for i := range frames {
		file := filepath.Join(folder, fmt.Sprintf("frame_%d.tif", i))
		writes.Go(func() error { return c.WriteFile(file, draw(i)) })
	}
	return writes.Wait()
}

// WriteCalibration writes the folders dark and flat into a folder.
func (c Camera) WriteCalibration(folder string) error {
	if err := c.WriteFile(filepath.Join(folder, "dark", "dark_0.tif"), c.Dark()); err != nil {
		return err
	}
	return c.WriteFile(filepath.Join(folder, "flat", "flat_0.tif"), c.Flat())
}

// WriteFile writes one image as a TIFF file.
func (c Camera) WriteFile(file string, counts []float32) error {
	if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
		return err
	}
	return os.WriteFile(file, imagefile.AppendTIFF(nil, counts, c.Size.X), 0o666)
}
