// Package runner takes a campaign file to its results on this machine: it plans, claims the results folder,
// does the tasks and records how the run ended. The command and the module's root package both run through it.
//
// The package prints nothing, and changes no setting of the process.
package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A Request says what to run, and where the results go.
type Request struct {
	File    string         // the campaign file
	Set     []string       // KEY=VALUE, laid over the file
	Out     string         // the results folder, on disk or S3; only Load does without
	Purpose plan.Purpose   // empty for plan.Bubbles
	Audit   bool           // each sequence is audited too; only with plan.Bubbles
	Open    storeio.Opener // gives the inputs and the results folder
	// Loaded, unless nil, is shown the campaign before Plan lists its frames, which may take long or fail.
	Loaded func(*campaign.Campaign)
}

// Load reads the campaign file, with a sequence for each folder under a glob, and its edits. The results folder is
// no sequence.
func (r Request) Load(ctx context.Context) (*campaign.Campaign, error) {
	c, err := campaign.Load(r.File, r.Set)
	if err != nil {
		return nil, err
	}
	out := r.Out
	if absolute, err := filepath.Abs(out); err == nil && out != "" && !storepath.IsRemote(out) {
		out = absolute
	}
	if c, err = c.Unfold(ctx, source.NewFolderFinder(r.Open), out); err != nil {
		return nil, fmt.Errorf("%s: %w", r.File, err)
	}
	if err := c.ReadEdits(); err != nil {
		return nil, err
	}
	return c, nil
}

// Plan plans for the files that are there now, and opens the results folder. It writes nothing.
func (r Request) Plan(ctx context.Context) (*plan.Plan, *results.Folder, error) {
	c, err := r.Load(ctx)
	if err != nil {
		return nil, nil, err
	}
	if r.Loaded != nil {
		r.Loaded(c)
	}
	p, err := plan.Make(ctx, c, r.purpose(), r.Open)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", r.File, err)
	}
	if r.Audit {
		p.AddAudit()
	}
	folder, err := r.OpenOut(ctx, c)
	return p, folder, err
}

func (r Request) purpose() plan.Purpose { return cmp.Or(r.Purpose, plan.Bubbles) }

// ErrOutIsInput is wrapped by the error for a results folder that holds frames, darks or flats.
var ErrOutIsInput = errors.New("inputs are never written to")

// OpenOut opens the results folder, unless it is no place for the results of this campaign.
func (r Request) OpenOut(ctx context.Context, c *campaign.Campaign) (*results.Folder, error) {
	folder, err := results.Open(r.Open, r.Out)
	if err != nil {
		return nil, err
	}
	for _, s := range c.Sequences {
		if slices.Contains(s.Locations(), folder.Location) {
			return nil, fmt.Errorf("%s is an input of sequence %q, and %w; choose another folder",
				r.Out, s.Name, ErrOutIsInput)
		}
	}
	// The tables of a run would stay beside the manifest of a validation, or the other way round.
	if m, err := folder.Manifest(ctx); err == nil && (m.Purpose == plan.Bubbles) != (r.purpose() == plan.Bubbles) {
		return nil, fmt.Errorf("%s holds results of another kind (%s); run and validate each need their own --out",
			r.Out, m.Purpose)
	}
	return folder, nil
}
