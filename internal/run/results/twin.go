package results

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
)

// twinName marks a folder on S3 that a cluster's workers fill in place of a folder on a user's disk.
// Its results are only ever fetched, from work/, so it needs no copies of them.
const twinName = WorkFolder + "/twin"

// ClaimAsTwin is Claim for such a folder. One that has copies already goes on keeping them up to date.
func (f *Folder) ClaimAsTwin(ctx context.Context) error {
	if _, err := f.Claim(ctx, 0); err != nil { // S3 has no lock to wait for, or to release
		return err
	}
	if hasResults, err := storeio.Exists(ctx, f.Store, ManifestName); hasResults || err != nil {
		return err
	}
	return storeio.Write(ctx, f.Store, twinName, nil)
}

func (f *Folder) isTwin(ctx context.Context) (bool, error) {
	return storeio.Exists(ctx, f.Store, twinName)
}
