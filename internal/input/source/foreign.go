package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

// whyForeign returns an error if a file is of a format of images that is not read.
func whyForeign(ctx context.Context, store storage.Store, file storage.Info) error {
	return newFrame(0, file).open(ctx, store).WhyForeign(file.Name)
}

// enoughForeign files in a row speak for the rest, which would take long to look at on S3.
const enoughForeign = 50

// refuseForeign returns an error if all files are of foreign formats, whatever their names say.
// A foreign file among sound ones fails alone, when it is read.
func refuseForeign(ctx context.Context, store storage.Store, folder string, files []storage.Info) error {
	var ofFirst error
	for _, file := range files[:min(len(files), enoughForeign)] {
		err := whyForeign(ctx, store, file)
		if err == nil {
			return nil
		}
		ofFirst = cmp.Or(ofFirst, err)
	}
	return fmt.Errorf("%s: %w", storepath.Join(folder, files[0].Name), ofFirst)
}

// describeForeign names a file of each foreign format among the files of a folder that gave no
// frame. It returns nil if there is none.
func describeForeign(ctx context.Context, store storage.Store, files []storage.Info) error {
	// One file speaks for those with its extension. Numbers as extensions could make that every file.
	const maxExtensions = 20
	var extensions, causes []string
	var described []error
	for _, file := range files {
		extension := path.Ext(file.Name)
		isHidden := strings.HasPrefix(path.Base(file.Name), ".")
		if isHidden || slices.Contains(extensions, extension) || len(extensions) == maxExtensions {
			continue
		}
		extensions = append(extensions, extension)
		// The name counts also if the content starts as FITS does, as that of a .fz file.
		err := cmp.Or(whyForeign(ctx, store, file), imagefile.WhyForeign(file.Name))
		if err != nil && !slices.Contains(causes, err.Error()) {
			causes = append(causes, err.Error())
			described = append(described, fmt.Errorf("%s: %w", file.Name, err))
		}
	}
	return errors.Join(described...)
}
