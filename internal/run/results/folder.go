// Package results publishes a run's tables in a results folder, and reads them from there.
// docs/design.md describes the folder's layout and the order of its writes.
package results

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/storage"
)

// FormatVersion is that of the manifest, the tables and the record of a run.
const FormatVersion = 1

// Names at the top of the folder, beside those of the tables.
const (
	ManifestName = "manifest.json"
	ReportName   = "report.html"
	SummaryName  = "validation.json"
	// WorkFolder holds all that a run needs to resume, and nothing that is needed after it.
	WorkFolder = "work"

	picturesFolder = "report-pictures"
	pagesFolder    = "report-pages"
)

// A Folder is the results of one campaign, on disk or on S3.
type Folder struct {
	Location string        // an absolute path, or s3://BUCKET/PREFIX
	Store    storage.Store // the store at Location
	Cache    *sealed.Cache // of the store's objects; may be nil
	locked   bool          // this process holds the lock
}

// Open returns the folder at a location, which need not exist.
func Open(open storeio.Opener, location string) (*Folder, error) {
	if !storepath.IsRemote(location) {
		absolute, err := filepath.Abs(location)
		if err != nil {
			return nil, err
		}
		location = absolute
	}
	store, err := open(location)
	if err != nil {
		return nil, err
	}
	return &Folder{Location: location, Store: store}, nil
}

// Objects returns the folder's files, to be read by their checksums.
func (f *Folder) Objects() sealed.Store {
	return sealed.NewStore(f.Location, f.Store).WithCache(f.Cache)
}

// Run returns the records of one of the folder's runs.
func (f *Folder) Run(id string) journal.Run { return journal.Open(f.Store, id) }

// topNames lists the files and folders that a run may put at the top of the folder.
func topNames() []string {
	names := []string{WorkFolder, picturesFolder, pagesFolder, stagingFolder, ManifestName, ReportName, SummaryName}
	names = append(names, asRunNames...)
	for name := range table.RowTypes {
		names = append(names, table.FileName(name))
	}
	return names
}

// Owns reports whether a location is that of a file that a run writes.
func (f *Folder) Owns(location string) bool {
	if absolute, err := filepath.Abs(location); err == nil && !storepath.IsRemote(location) {
		location = absolute
	}
	return slices.ContainsFunc(topNames(), func(name string) bool {
		own := filepath.ToSlash(storepath.Join(f.Location, name))
		return strings.HasPrefix(filepath.ToSlash(location)+"/", own+"/")
	})
}

// A stamp says which program wrote a file, and in which format.
type stamp struct {
	Program       string `json:"program"`
	FormatVersion int    `json:"format_version"`
}

var ourStamp = stamp{"bubblescan", FormatVersion}

func (f *Folder) checkVersion(s stamp) error {
	if s.FormatVersion > FormatVersion {
		return fmt.Errorf("%s holds results of format %d, and this bubblescan knows formats up to %d; "+
			"use a newer bubblescan, or another folder", f.Location, s.FormatVersion, FormatVersion)
	}
	return nil
}

// HasUnfinishedRun reports whether the folder's latest run is not done, and any results are of an earlier one.
func (f *Folder) HasUnfinishedRun(ctx context.Context) bool {
	record, err := journal.Latest(ctx, f.Store)
	if err != nil || record.State == journal.Done {
		return false
	}
	// A run that was stopped while it published may have written its manifest.
	s, err := f.snapshot(ctx)
	if err != nil {
		return true
	}
	isAuthor, _ := storeio.Exists(ctx, f.Store, s.authorName(record.ID))
	return !isAuthor
}
