package source

import (
	"context"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// This file decides which of a recording's sets hold inverted values.

// choosePolarity sets KeepWhite and Values in each set.
func (s Sets) choosePolarity(ctx context.Context, r Request) {
	switch {
	case r.PixelValues == Inverted:
		s.invert(ctx)
	case r.PixelValues == MinusLn || r.PixelValues == MinusLog10:
		s.Frames.Values = r.PixelValues // darks and flats are as the camera wrote them
		s.keepAllWhite()
	case r.MinIsWhite == "keep":
		s.keepAllWhite()
	case r.MinIsWhite == "auto":
		s.guessWhite(ctx)
	}
}

func (s Sets) keepAllWhite() {
	for _, set := range s.given() {
		set.KeepWhite = true
	}
}

// invert inverts the frames, and the darks and flats unless those are clearly plain counts.
func (s Sets) invert(ctx context.Context) {
	s.keepAllWhite()
	s.Frames.Values = Inverted
	_, framesLevel := s.Frames.levels(ctx)
	for _, set := range s.given()[1:] {
		if isPlain, _ := set.looksPlainBeside(ctx, framesLevel); !isPlain {
			set.Values = Inverted
		}
	}
}

// guessWhite keeps the sets that are marked min-is-white, and yet hold plain counts. ImageJ writes that
// mark for an inverted display.
func (s Sets) guessWhite(ctx context.Context) {
	var marked, unmarked []*Set
	for _, set := range s.given() {
		if set.marks.minIsWhite {
			marked = append(marked, set)
		} else {
			unmarked = append(unmarked, set)
		}
	}
	switch {
	case len(marked) == 0:
	case len(unmarked) > 0:
		level, _ := unmarked[0].levels(ctx)
		for _, set := range marked {
			isPlain, isClear := set.looksPlainBeside(ctx, level)
			set.KeepWhite = isPlain
			if !isClear {
				s.warnOfInversion(set)
			}
		}
	case s.Dark != nil && s.Flat != nil:
		dark, _ := s.Dark.levels(ctx)
		flat, _ := s.Flat.levels(ctx)
		if flat > dark {
			s.keepAllWhite()
		}
	default:
		s.warnOfInversion(s.Frames)
	}
}

func (s Sets) warnOfInversion(set *Set) {
	s.Frames.warnf(warning.InvertedImages, `the %s are marked min-is-white, so they are inverted; `+
		`if their values are plain counts, set min_is_white = "keep"`, s.nameOf(set))
}

// looksPlainBeside reports whether a set's stored values lie far nearer to the level of another set from
// the same camera than its inverted values do. The answer is clear if either kind lies far nearer.
func (s *Set) looksPlainBeside(ctx context.Context, level float64) (isPlain, isClear bool) {
	// This tells the two apart unless the levels differ by more than a fifth of the camera's range.
	const factor = 3
	plain, inverted := s.levels(ctx)
	plainGap := math.Abs(plain - level)
	invertedGap := math.Abs(inverted - level)
	isPlain = factor*plainGap < invertedGap
	return isPlain, isPlain || factor*invertedGap < plainGap
}

// levels returns the median of the set's stored values, and that of their inverse; zeros if no image
// can be read.
func (s *Set) levels(ctx context.Context) (plain, inverted float64) {
	plane, white := s.storedMean(ctx)
	if plane == nil {
		return 0, 0
	}
	plain = float64(new(imaging.Workspace).FiniteMedian(plane))
	return plain, white - plain
}
