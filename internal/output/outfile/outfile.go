// Package outfile writes a file whose name the user has chosen, and keeps that name from harming results and
// inputs.
package outfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/results"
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

// Check refuses a file that would replace part of the results or any raw image, and a file that
// the next run would take for one of its images. The error starts with the file's name.
func Check(
	ctx context.Context, open storeio.Opener, folder *results.Folder, reader *results.Reader, target string,
) error {
	resolved := withoutLinks(target)
	resolvedFolder := results.Folder{Location: withoutLinks(folder.Location)}
	if folder.Owns(target) || resolvedFolder.Owns(resolved) {
		return fmt.Errorf("%s would overwrite part of the results; choose another name", target)
	}
	for _, s := range reader.Sequences {
		for _, images := range s.Locations() {
			if images != "" && isAmong(resolved, withoutLinks(images)) {
				return fmt.Errorf("%s is among the images of the sequence %q; choose another folder", target, s.Name)
			}
		}
	}
	// The images may have moved since the run, or belong to another campaign.
	if imagefile.IsImageName(target) && holdsOtherImage(ctx, open, target) {
		return fmt.Errorf("%s would overwrite an image that bubblescan did not write; choose another name", target)
	}
	return nil
}

// Same reports whether two locations lead to one file.
func Same(a, b string) bool { return withoutLinks(a) == withoutLinks(b) }

// withoutLinks returns the absolute location that links lead to, as far as the location exists.
func withoutLinks(location string) string {
	if storepath.IsRemote(location) {
		return strings.TrimSuffix(location, "/")
	}
	if absolute, err := filepath.Abs(location); err == nil {
		location = absolute
	}
	if resolved, err := filepath.EvalSymlinks(location); err == nil {
		return resolved
	}
	folder, name := storepath.Split(location)
	if name == "" {
		return location
	}
	return storepath.Join(withoutLinks(folder), name)
}

// isAmong reports whether a file is, or would be, one of the images at a location: a file, a folder or
// a glob. It ignores the letter case, as globs and some file systems do.
func isAmong(file, images string) bool {
	// A glob does not tell .tif from .tiff.
	spell := func(location string) string {
		location = storepath.Fold(filepath.ToSlash(location))
		if stem, ok := strings.CutSuffix(location, ".tiff"); ok {
			return stem + ".tif"
		}
		return location
	}
	file, images = spell(file), spell(images)
	if !imagefile.IsImageName(file) {
		return file == images
	}
	folder := file[:strings.LastIndex(file, "/")]
	matches, _ := path.Match(images, file)
	return matches || file == images || folder == images
}

// holdsOtherImage reports whether a file exists, has any content, and is no stack of labels.
func holdsOtherImage(ctx context.Context, open storeio.Opener, location string) bool {
	folder, name := storepath.Split(location)
	store, err := open(folder)
	if err != nil {
		return false // the write will give the cause
	}
	content, info, err := store.Get(ctx, name, 0, -1)
	if err != nil {
		return errors.Is(err, fs.ErrPermission) // another user's file, which a rename could still replace
	}
	defer content.Close()
	return info.Size > 0 && !imagefile.IsTimeSeries(content)
}
