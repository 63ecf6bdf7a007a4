package main

import (
	"cmp"
	"context"
	"image"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/discover"
	"github.com/bubblescan/bubblescan/internal/input/recording"
)

// This file gives init what the frames show: the crop, the nozzle's tip and the headspace.

// An examinedFilm is a drafted sequence with some of its frames.
type examinedFilm struct {
	campaign.Sequence                    // as resolved, with what --set and the top of the file give
	drafted           *campaign.Sequence // takes the proposals
	sample            *discover.Sample   // nil if the frames cannot be read
	size              image.Point        // of a frame
}

func (f examinedFilm) crop() campaign.Crop { return cmp.Or(f.Crop, f.drafted.Crop) }

// examineSequences opens each sequence of a draft as a run would, and adds to the draft what the frames show.
func (o *initOptions) examineSequences(ctx context.Context, draft *campaign.Draft, known knownFilms) error {
	c, err := draft.Resolve(o.file)
	if err != nil {
		return err
	}
	films := make([]examinedFilm, len(c.Sequences))
	for i, s := range c.Sequences {
		films[i] = examinedFilm{Sequence: s, drafted: &draft.Sequences[i]}
		err := o.sample(ctx, &films[i])
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil && s.Crop == (campaign.Crop{}) {
			say(o.messages, "warning: no crop for %s: %s", s.Name, err)
		}
	}
	o.proposeCrops(films, known)
	draft.DoubtsOrigins = o.proposeOrigins(films, known)
	o.proposeGauges(ctx, films)
	return ctx.Err()
}

// sample reads some frames of a film, and passes on the warnings about them.
func (o *initOptions) sample(ctx context.Context, film *examinedFilm) error {
	r, err := recording.Open(ctx, o.open, film.Sequence)
	if err != nil {
		return err
	}
	for _, w := range append(r.Sets.Frames.Warnings, film.Contradictions(r.Sets.Frames)...) {
		printWarnings(o.messages, w.About(film.Name))
	}
	film.size = r.Sets.Frames.Size
	film.sample, err = discover.NewSample(ctx, r)
	return err
}

// proposeCrops gives one crop to the films of a rig that have none. New films take that of the known ones.
func (o *initOptions) proposeCrops(films []examinedFilm, known knownFilms) {
	var rigs discover.Rigs
	for _, s := range known.sequences {
		if crop, err := s.Crop.Within(s.size); err == nil {
			rigs.AddGiven(s.size, crop)
		}
	}
	for i, f := range films {
		if f.sample != nil && f.Crop == (campaign.Crop{}) {
			rigs.Add(i, f.size, f.sample.Crop())
		}
	}
	for _, rig := range rigs {
		for _, i := range rig.Films {
			films[i].drafted.Crop = rig.Crop
			sayRectangle(o.messages, "crop", films[i].Name, rig.Crop)
		}
	}
}

// proposeOrigins gives each film the tip of its nozzle. Heights must count from the nozzle in all sequences or in none,
// so it reports whether any sequence would be left without an origin.
func (o *initOptions) proposeOrigins(films []examinedFilm, known knownFilms) (isIncomplete bool) {
	tips := findTips(films)
	isIncomplete = slices.ContainsFunc(known.sequences, func(s knownSequence) bool { return !s.Origin.IsGiven() })
	proposes := false
	for i, f := range films {
		for _, s := range known.sequences {
			if discover.SameTip(s.Origin, tips[i]) {
				tips[i] = s.Origin
			}
		}
		switch tip := tips[i]; {
		case !tip.IsGiven():
			isIncomplete = isIncomplete || !f.Origin.IsGiven()
		case !f.Origin.IsGiven():
			f.drafted.Origin, proposes = tip, true
			say(o.messages, "nozzle's tip of %s: x = %v, y = %v", f.Name, *tip.X, *tip.Y)
		case !discover.SameTip(f.Origin, tip):
			say(o.messages, "note: %s has origin_px = %s, and its nozzle's tip seems to be at %s",
				f.Name, f.Origin.Literal(), tip.Literal())
		}
	}
	hadOrigins := slices.ContainsFunc(known.sequences, func(s knownSequence) bool { return s.Origin.IsGiven() })
	if isIncomplete && (proposes || hadOrigins) {
		say(o.messages, "note: not every sequence has a nozzle's tip, so any new lines of origin_px are comments; "+
			"give each sequence its own, as the pointer in view shows it, and the curves against height will line up")
	}
	return isIncomplete
}

// findTips returns the tip of each film, or zero. Films with one crop are of one rig.
func findTips(films []examinedFilm) []campaign.Origin {
	rigs := map[campaign.Crop][]int{}
	for i, f := range films {
		if f.sample != nil {
			rigs[f.crop()] = append(rigs[f.crop()], i)
		}
	}
	tips := make([]campaign.Origin, len(films))
	for crop, members := range rigs {
		var ofRig []campaign.Origin
		for _, i := range members {
			ofRig = append(ofRig, films[i].sample.Nozzle(crop))
		}
		discover.UnifyTips(ofRig)
		for k, i := range members {
			tips[i] = ofRig[k]
		}
	}
	return tips
}

// proposeGauges gives each film that could use one a headspace if it shows one, or else leaves it its drained vessel.
func (o *initOptions) proposeGauges(ctx context.Context, films []examinedFilm) {
	proposes := false
	for _, f := range films {
		vessel := &f.drafted.Vessel
		if f.TakesGauge() && f.sample != nil {
			vessel.Headspace, _ = f.sample.Headspace(ctx, f.crop()) // a run names the cause of frames that fail
		}
		switch {
		case !f.TakesGauge():
			*vessel = campaign.Vessel{}
		case vessel.Headspace != campaign.Crop{}:
			sayRectangle(o.messages, "headspace", f.Name, vessel.Headspace)
		case vessel.Empty != "":
			say(o.messages, "drained vessel of %s: perhaps %s, by its name", f.Name, vessel.Empty)
		}
		proposes = proposes || *vessel != campaign.Vessel{}
	}
	if proposes {
		say(o.messages, "note: the lines of vessel are comments, since no file tells the liquid's depth; put it in "+
			"and remove their #, and volumes no longer assume that bubbles are as deep as wide")
	}
}

func sayRectangle(messages io.Writer, what, sequence string, r campaign.Crop) {
	say(messages, "%s of %s: %d × %d pixels, from x = %d, y = %d", what, sequence, r.Width, r.Height, r.X, r.Y)
}
