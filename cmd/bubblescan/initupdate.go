package main

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"maps"
	"path/filepath"
	"slices"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/discover"
	"github.com/bubblescan/bubblescan/internal/input/source"
)

// This file tells init --update what a campaign file has already.

// knownFilms is that. The zero knownFilms is of a file that does not exist.
type knownFilms struct {
	sequences []knownSequence
	files     map[string]int // the paths of all images that the campaign names, and which sequence's frames they are
	// isNamed holds the locations of the groups that the file names, be it only in a comment.
	isNamed map[string]bool
	// labelKeys has the user's own key for a label that init would take from the names.
	labelKeys map[string]string
}

// noFrames stands, in knownFilms.files, for an image that is a dark, a flat or the like.
const noFrames = -1

type knownSequence struct {
	campaign.Sequence
	size image.Point // of a frame; zero if the frames are out of reach
}

func (o *initOptions) openForUpdate(ctx context.Context) (campaign.Draft, knownFilms, error) {
	c, err := campaign.Load(o.file, nil)
	if err == nil {
		c, err = c.Unfold(ctx, source.NewFolderFinder(o.open), "")
	}
	if err != nil {
		return campaign.Draft{}, knownFilms{}, err
	}
	printOfFile(o.messages, c)
	known := knownFilms{files: map[string]int{}}
	isListed := map[string]bool{"": true}
	for i, s := range c.Sequences {
		known.sequences = append(known.sequences, knownSequence{Sequence: s})
		for _, location := range s.Locations() {
			if isListed[location] && location != s.Frames {
				continue
			}
			isListed[location] = true
			set, err := source.Find(ctx, o.open, location, source.ByPosition)
			if err != nil { // a run names the cause
				continue
			}
			owner := noFrames
			if location == s.Frames {
				owner, known.sequences[i].size = i, set.Size
			}
			for _, file := range discover.FilesOf(set) {
				known.files[file] = owner
			}
		}
	}
	draft, err := campaign.Extend(o.file, o.sets)
	return draft, known, cmp.Or(ctx.Err(), err)
}

// note finds the groups that the file names, and learns from them what the user calls each label.
func (k *knownFilms) note(groups []discover.Group, draft campaign.Draft) {
	k.isNamed, k.labelKeys = map[string]bool{}, map[string]string{}
	agreeing := map[string][]string{} // the user's keys that have had a label's value in every film
	for _, g := range groups {
		owner, isUsed := k.ownerOf(g)
		k.isNamed[g.Location] = isUsed || draft.HasTurnedOff(g.Location)
		if !isUsed || owner == noFrames {
			continue
		}
		own := k.sequences[owner].Labels
		for key, value := range g.Labels() {
			keys, isSeen := agreeing[key]
			if !isSeen {
				keys = slices.Sorted(maps.Keys(own))
			}
			differs := func(other string) bool { return fmt.Sprint(own[other]) != fmt.Sprint(value) }
			agreeing[key] = slices.DeleteFunc(keys, differs)
		}
	}
	for key, keys := range agreeing {
		if len(keys) == 1 {
			k.labelKeys[key] = keys[0]
		}
	}
}

// ownerOf looks a group's files up.
func (k *knownFilms) ownerOf(g discover.Group) (owner int, isUsed bool) {
	if len(k.files) == 0 {
		return 0, false
	}
	for _, file := range g.Files() {
		absolute, _ := filepath.Abs(file) // fails only without a working folder, which the search has had
		if owner, isUsed = k.files[absolute]; isUsed {
			break
		}
	}
	return owner, isUsed
}

// labelsOf returns the labels in a group's names, under the user's keys.
func (k *knownFilms) labelsOf(g discover.Group) map[string]any {
	labels := map[string]any{}
	for key, value := range g.Labels() {
		labels[cmp.Or(k.labelKeys[key], key)] = value
	}
	return labels
}
