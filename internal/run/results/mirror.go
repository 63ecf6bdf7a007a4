package results

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
)

// mirrorName is the file that marks a mirror: a folder on S3 that a cluster's workers fill in place of
// a results folder on a user's disk. A mirror's results are only ever fetched, from work/, so a mirror
// has no copies outside work/. The file's name is part of the stored format.
const mirrorName = WorkFolder + "/twin"

// ClaimAsMirror is Claim for a mirror. A folder that has results already is not marked, so that its
// copies are still kept up to date.
func (f *Folder) ClaimAsMirror(ctx context.Context) error {
	if _, err := f.Claim(ctx, 0); err != nil { // S3 has no lock to wait for, or to release
		return err
	}
	if hasResults, err := storeio.Exists(ctx, f.Store, ManifestName); hasResults || err != nil {
		return err
	}
	return storeio.Write(ctx, f.Store, mirrorName, nil)
}

func (f *Folder) isMirror(ctx context.Context) (bool, error) {
	return storeio.Exists(ctx, f.Store, mirrorName)
}
