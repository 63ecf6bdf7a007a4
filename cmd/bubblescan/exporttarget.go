package main

import (
	"context"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/output/outfile"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// This file decides where export writes labels and overlays.

// fileExtensions are those by which a user means a file of pictures, and not a folder.
var fileExtensions = []string{
	".tif", ".tiff", ".avi", ".mp4", ".m4v", ".mov", ".mkv", ".mpg", ".webm", ".wmv", ".gif", ".png", ".jpg",
	".fits", ".h5", ".npy", ".zarr", ".zip",
}

func (o *exportOptions) extensionOfTarget() string { return strings.ToLower(path.Ext(o.to)) }

// namesOneFile reports whether --to is the file of a film format, and not a folder for such files.
func (o *exportOptions) namesOneFile() bool {
	return slices.Contains(filmFormats[o.format], o.extensionOfTarget())
}

func (o *exportOptions) checkFilmTarget() error {
	namesOtherFile := !o.namesOneFile() && slices.Contains(fileExtensions, o.extensionOfTarget())
	if o.to == "" || o.to == "-" || namesOtherFile {
		return usagef("--format %s needs --to FILE%s, or --to FOLDER for a file of each sequence",
			o.format, filmFormats[o.format][0])
	}
	return nil
}

// filmDestination returns where the file of each sequence goes.
func (o *exportOptions) filmDestination(folder *results.Folder, reader *results.Reader) (export.Destination, error) {
	if o.namesOneFile() && o.sequence == "" && len(reader.Sequences) > 1 {
		return nil, usagef("%s can hold one sequence; give --to FOLDER for all, or --sequence and one of %s",
			o.to, listSequences(reader.Sequences))
	}
	return func(ctx context.Context, name string, write func(io.Writer) error) (string, error) {
		target := o.to
		if !o.namesOneFile() {
			target = storepath.Join(o.to, name+filmFormats[o.format][0])
		}
		if err := o.checkTarget(ctx, folder, reader, target); err != nil {
			return "", err
		}
		return target, outfile.Write(ctx, o.open, target, write)
	}, nil
}
