package source

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
)

// orderKey is the line of a campaign that asks for ByOrder.
const orderKey = `numbering = "order"`

// names returns those of the set's files.
func (s *Set) names() (names []string) {
	for _, f := range s.Frames {
		names = append(names, f.Name)
	}
	return names
}

// numberFrames numbers and sorts a film whose files are single frames.
func (s *Set) numberFrames(numbering Numbering) error {
	if err := s.number(); err != nil {
		return err
	}
	if numbering == ByName {
		s.warnOfSteps()
		return nil
	}
	for i := range s.Frames {
		s.Frames[i].Number = int64(i)
	}
	return nil
}

// number gives each file the number in its name that varies, and sorts the files by number.
func (s *Set) number() error {
	names := parseNames(s.names())
	usual := commonestPattern(names)
	switch {
	case usual == nil && len(s.Frames) == 1:
		return nil
	case usual == nil:
		return fmt.Errorf("names such as %s and %s hold no frame number, so their order in time is unknown",
			s.Frames[0].Name, s.Frames[1].Name)
	}

	r := readNames(usual)
	usualNumbers := r.numbers
	var numbered []Frame
	var taken []name
	var leftOut, unusual []string
	for i, f := range s.Frames {
		switch n := names[i]; {
		case n.pattern == usual[0].pattern:
			f.Number = usualNumbers[0]
			usualNumbers = usualNumbers[1:]
		case r.first == r.last && r.last < len(n.fields):
			f.Number = n.fields[r.last].value()
			unusual = append(unusual, f.Name)
		default:
			leftOut = append(leftOut, f.Name)
			continue
		}
		numbered = append(numbered, f)
		taken = append(taken, names[i])
	}
	if err := checkOneRole(taken); err != nil {
		return err
	}
	if len(leftOut) > 0 {
		s.warnf("left out, for want of a frame number in the name: %s", abridge(leftOut))
	}
	if len(unusual) > 0 {
		s.warnf("taken as frames, although named unlike the rest: %s", abridge(unusual))
	}

	slices.SortStableFunc(numbered, func(a, b Frame) int { return cmp.Compare(a.Number, b.Number) })
	s.Frames = numbered
	s.warnOfOrder(usual, r)
	return s.checkNumbersDiffer()
}

// commonestPattern returns the names of the pattern that most names with a number have; nil if no
// name has a number.
func commonestPattern(names []name) (commonest []name) {
	for _, alike := range byPattern(names) {
		if len(alike[0].fields) > 0 && len(alike) > len(commonest) {
			commonest = alike
		}
	}
	return commonest
}

// warnOfOrder says where the names could be read in another order, or as several recordings.
// It needs the frames sorted.
func (s *Set) warnOfOrder(names []name, r reading) {
	first, last := s.Frames[0], s.Frames[len(s.Frames)-1]
	values := distinct(r.numbers)
	lowEnd, cycle, mayWrap := wrapIn(values)
	const minShareOfCycle = 10 // a gap below a tenth of the cycle is far likelier dropped frames
	switch {
	case r.cycle > 0:
		s.warnf("the counter in the names wraps at %d, so the film is taken to run from %s to %s, "+
			"and the frames' numbers count on", r.cycle, first.Name, last.Name)
	case mayWrap && values[lowEnd+1]-values[lowEnd] > cycle/minShareOfCycle:
		s.warnf("the film is taken to begin with %s; if the counter wrapped at %d and the film begins with %d, "+
			"give the two runs of numbers to two sequences, with a glob in frames", first.Name, cycle, values[lowEnd+1])
	case len(names) > 1 && values[len(values)-1] < 0:
		s.warnf("the dash in %s is read as a minus sign, so the film is taken to run from %[1]s to %s; "+
			"if it is a hyphen, rename the files", first.Name, last.Name)
	}
	if f, ok := labelField(names, r); ok {
		recordings := byField(names, f)
		s.warnf("%s and %s are taken as frames of one recording, since one counter runs through both; "+
			"if they are not, choose one with a glob in frames", recordings[0][0].text, recordings[1][0].text)
	}
}

// checkNumbersDiffer needs the frames sorted.
func (s *Set) checkNumbersDiffer() error {
	for i, f := range s.Frames[1:] {
		before := s.Frames[i]
		if before.Number != f.Number {
			continue
		}
		advice := "move one away, or choose the frames with a glob"
		if path.Dir(before.Name) != path.Dir(f.Name) {
			advice = `if each folder is a sequence, let the glob end at the folders, as in frames = "run_*"`
		}
		return fmt.Errorf("%s and %s both have the frame number %d; %s", before.Name, f.Name, f.Number, advice)
	}
	return nil
}

// warnOfSteps tells of the numbers that the sorted frames skip.
func (s *Set) warnOfSteps() {
	var numbers []int64
	for _, f := range s.Frames {
		numbers = append(numbers, f.Number)
	}
	between := steps(numbers)
	if !countsByOne(numbers) {
		usual := UsualStep(numbers)
		i := slices.Index(between, usual)
		s.warnf("most numbers in the names are not 1 apart (%s and %s count as %d frames apart), and dropped "+
			"frames cannot be told from a clock; if no frame was dropped, times and speeds are wrong until you set %s",
			s.Frames[i].Name, s.Frames[i+1].Name, usual, orderKey)
		return
	}
	s.warnOfGaps()
	for i, step := range between {
		if step > 1 && turnsMinute(numbers[i], numbers[i+1]) {
			s.warnf("the step from %s to %s is that of a clock at a full minute; if the names hold the time, set %s",
				s.Frames[i].Name, s.Frames[i+1].Name, orderKey)
			return
		}
	}
}

func (s *Set) warnOfGaps() {
	var gaps []string
	var missing int64
	for i, f := range s.Frames[1:] {
		first := s.Frames[i].Number + 1
		last := f.Number - 1
		missing += last - first + 1
		switch {
		case first == last:
			gaps = append(gaps, fmt.Sprint(first))
		case first < last:
			gaps = append(gaps, fmt.Sprint(first, "–", last))
		}
	}
	switch {
	case missing == 1:
		s.warnf("frame %s is missing; the others keep their numbers and times", gaps[0])
	case missing > 1:
		s.warnf("%d frames are missing (%s); the others keep their numbers and times", missing, abridge(gaps))
	}
}

// abridge lists the first items, and counts the rest.
func abridge(items []string) string {
	const maxListed = 8 // shows what the items are like, and keeps a warning to a few lines
	if len(items) > maxListed {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:maxListed], ", "), len(items)-maxListed)
	}
	return strings.Join(items, ", ")
}
