package dryrun

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// CheckHeaders reads the header of every frame of a sequence, and returns warnings of the frames that
// will fail. If all will, that is an error too.
func CheckHeaders(ctx context.Context, open storeio.Opener, p *plan.Plan, part plan.Part) ([]warning.Warning, error) {
	warnings, err := checkHeaders(ctx, open, p, part)
	if err != nil {
		err = fmt.Errorf("%s: %w", describePart(part), err)
	}
	return warning.Accept(warnings, part.Sequence.AcceptWarnings), err
}

func checkHeaders(
	ctx context.Context, open storeio.Opener, p *plan.Plan, part plan.Part,
) (warnings []warning.Warning, err error) {
	const maxNamed = 10 // as many as a run names
	location := storepath.Unescape(part.Images.Location)
	store, err := open(location)
	if err != nil {
		return nil, err
	}
	files := source.Set{Location: location, Folder: source.NewFolder(store, location)}
	files.Size, files.Decoding = part.Images.Size, part.Images.Decoding
	bad := 0
	for batch, err := range p.Batches(part.Images) {
		for _, frame := range batch {
			if err := files.Check(ctx, frame); err != nil {
				bad++
				warnings = append(warnings, warning.New(warning.UnreadableFrames,
					"%s: %s will fail: %s", part.Name, frame, err))
			}
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		warnings = warnings[:min(bad, maxNamed)]
	}
	if bad > maxNamed {
		warnings = append(warnings, warning.New(warning.UnreadableFrames, "%s: and %d more", part.Name, bad-maxNamed))
	}
	if bad == part.Images.Count {
		return warnings, errors.New("none of its frames can be read")
	}
	return warnings, nil
}
