package source

import (
	"cmp"
	"fmt"
	"path"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/warning"
)

// orderKey is the line of a campaign that asks for ByOrder.
const orderKey = `numbering = "order"`

// namesOf returns those of the frames' files.
func namesOf(frames []Frame) (names []string) {
	for _, f := range frames {
		names = append(names, f.Name)
	}
	return names
}

// A numberedName is the name of a frame, with the frame's number.
type numberedName struct {
	number int64
	index  int // of the name, among all
}

// numberedNames are the names of a film, and the order of those that have a number.
type numberedNames struct {
	names []name
	order []numberedName
	odd   []int // the indices of the names that have a number, and are unlike the rest
}

// text returns the name at a place in the order.
func (n numberedNames) text(i int) string { return n.names[n.order[i].index].text() }

// numberFilm numbers and sorts the names of single frames, and keeps those within the set's limits.
func (s *Set) numberFilm(names []name, numbering Numbering) ([]numberedName, error) {
	film, err := s.numberNames(names)
	if err != nil {
		return nil, err
	}
	if numbering != ByName {
		for i := range film.order {
			film.order[i].number = int64(i)
		}
	}
	for i, w := range s.Warnings {
		if w.Code == warning.OddFileNames { // only now is it known which frame such a file is
			at := slices.IndexFunc(film.order, func(n numberedName) bool { return n.index == film.odd[0] })
			s.Warnings[i] = w.InFrame(film.order[at].number)
		}
	}
	from, end, err := s.limits.span(len(film.order), func(i int) int64 { return film.order[i].number })
	if err != nil {
		return nil, err
	}
	film.order = film.order[from:end]
	s.warnOfSteps(film)
	return film.order, nil
}

// number gives each of the set's files the number in its name that varies, and sorts the files by number.
func (s *Set) number() error {
	film, err := s.numberNames(parseNames(namesOf(s.Frames)))
	if err != nil {
		return err
	}
	sorted := make([]Frame, len(film.order))
	for i, n := range film.order {
		sorted[i] = s.Frames[n.index]
		sorted[i].Number = n.number
	}
	s.Frames = sorted
	return nil
}

// numberNames gives each name the number in it that varies, and orders the names by number.
func (s *Set) numberNames(names []name) (numberedNames, error) {
	usual := commonestPattern(names)
	switch {
	case usual == nil && len(names) == 1:
		return numberedNames{names: names, order: []numberedName{{}}}, nil
	case usual == nil:
		return numberedNames{}, fmt.Errorf(
			"names such as %s and %s hold no frame number, so their order in time is unknown",
			names[0].text(), names[1].text())
	}
	r := readNames(usual)
	hasNumber := func(n name) bool {
		return n.pattern == usual[0].pattern || r.first == r.last && r.last < len(n.fields)
	}
	if err := checkOneRole(names, hasNumber); err != nil {
		return numberedNames{}, err
	}
	film := numberedNames{names: names, order: make([]numberedName, 0, len(names))}
	usualNumbers := r.numbers
	var leftOut, unusual []string
	for i, n := range names {
		switch {
		case n.pattern == usual[0].pattern:
			film.order = append(film.order, numberedName{usualNumbers[0], i})
			usualNumbers = usualNumbers[1:]
		case hasNumber(n):
			film.order = append(film.order, numberedName{n.value(r.last), i})
			unusual = append(unusual, n.text())
			film.odd = append(film.odd, i)
		default:
			leftOut = append(leftOut, n.text())
		}
	}
	if len(leftOut) > 0 {
		s.warnf(warning.UnnumberedFiles,
			"left out, for want of a frame number in the name: %s", warning.Abridge(leftOut))
	}
	if len(unusual) > 0 {
		s.warnf(warning.OddFileNames,
			"taken as frames, although named unlike the rest: %s", warning.Abridge(unusual))
	}
	slices.SortFunc(film.order, func(a, b numberedName) int {
		return cmp.Or(cmp.Compare(a.number, b.number), a.index-b.index)
	})
	s.warnOfOrder(film, usual, r)
	return film, film.checkNumbersDiffer()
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
func (s *Set) warnOfOrder(film numberedNames, names []name, r reading) {
	first, last := film.text(0), film.text(len(film.order)-1)
	values := distinct(r.numbers)
	lowEnd, cycle, mayWrap := wrapIn(values)
	const minShareOfCycle = 10 // a gap below a tenth of the cycle is far likelier dropped frames
	switch {
	case r.cycle > 0:
		s.warnf(warning.CounterWraps,
			"the counter in the names wraps at %d, so the film is taken to run from %s to %s, "+
				"and the frames' numbers count on", r.cycle, first, last)
	case mayWrap && values[lowEnd+1]-values[lowEnd] > cycle/minShareOfCycle:
		s.warnf(warning.CounterMayWrap,
			"the film is taken to begin with %s; if the counter wrapped at %d and the film begins with %d, "+
				"give the two runs of numbers to two sequences, with a glob in frames", first, cycle, values[lowEnd+1])
	case len(names) > 1 && values[len(values)-1] < 0:
		s.warnf(warning.NegativeNumbers,
			"the dash in %s is read as a minus sign, so the film is taken to run from %[1]s to %s; "+
				"if it is a hyphen, rename the files", first, last)
	}
	if f, ok := labelField(names, r); ok {
		recordings := byField(names, f)
		s.warnf(warning.RecordingsJoined,
			"%s and %s are taken as frames of one recording, since one counter runs through both; "+
				"if they are not, choose one with a glob in frames", recordings[0][0].text(), recordings[1][0].text())
	}
}

func (n numberedNames) checkNumbersDiffer() error {
	for i, next := range n.order[1:] {
		if n.order[i].number != next.number {
			continue
		}
		before, after := n.text(i), n.text(i+1)
		advice := "move one away, or choose the frames with a glob"
		if path.Dir(before) != path.Dir(after) {
			advice = `if each folder is a sequence, let the glob end at the folders, as in frames = "run_*"`
		}
		return fmt.Errorf("%s and %s both have the frame number %d; %s", before, after, next.number, advice)
	}
	return nil
}

// warnOfSteps tells of the numbers that the sorted frames skip.
func (s *Set) warnOfSteps(film numberedNames) {
	numbers := make([]int64, len(film.order))
	for i, n := range film.order {
		numbers[i] = n.number
	}
	if !countsByOne(numbers) {
		usual := UsualStep(numbers)
		i := slices.Index(steps(numbers), usual)
		s.warnAt(numbers[i], warning.UnevenNumbers,
			"most numbers in the names are not 1 apart (%s and %s count as %d frames apart), and dropped "+
				"frames cannot be told from a clock; if no frame was dropped, "+
				"times and speeds are wrong until you set %s", film.text(i), film.text(i+1), usual, orderKey)
		return
	}
	s.warnOfGaps(numbers)
	for i, step := range steps(numbers) {
		if step > 1 && turnsMinute(numbers[i], numbers[i+1]) {
			s.warnAt(numbers[i], warning.ClockInNames,
				"the step from %s to %s is that of a clock at a full minute; if the names hold the time, set %s",
				film.text(i), film.text(i+1), orderKey)
			return
		}
	}
}

func (s *Set) warnOfGaps(numbers []int64) {
	var gaps []string
	var missing, firstMissing int64
	for i, number := range numbers[1:] {
		first := numbers[i] + 1
		last := number - 1
		if missing == 0 {
			firstMissing = first
		}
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
		s.warnAt(firstMissing, warning.MissingFrames,
			"frame %s is missing; the others keep their numbers and times", gaps[0])
	case missing > 1:
		s.warnAt(firstMissing, warning.MissingFrames,
			"%d frames are missing (%s); the others keep their numbers and times", missing, warning.Abridge(gaps))
	}
}
