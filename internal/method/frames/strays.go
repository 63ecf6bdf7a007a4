package frames

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/science/beam"
)

// The campaign's keys for the darks and for the flats.
const (
	DarkKey = "dark"
	FlatKey = "flat"
)

// Strays are the darks or flats that do not belong with the rest of their set.
type Strays struct {
	key    string
	images int              // that were compared
	causes map[int64]string // by the images' numbers
}

// FindStrays compares the images that a campaign's key names, which is DarkKey or FlatKey.
func FindStrays(key string, exposures []beam.Exposure) Strays {
	s := Strays{key: key, images: len(exposures)}
	if key == DarkKey {
		s.causes = beam.StrayDarks(exposures)
	} else {
		s.causes = beam.StrayFlats(exposures)
	}
	return s
}

// Has reports whether the image with a number is a stray.
func (s Strays) Has(number int64) bool { return s.causes[number] != "" }

// Explain returns a warning that names the strays; zero if there are none. Unless more than half of the
// images agree, nothing tells which are the right ones, and Explain returns an error.
func (s Strays) Explain(name func(number int64) string) (warning.Warning, error) {
	const maxNamed = 20 // fills a few lines
	if len(s.causes) == 0 {
		return warning.Warning{}, nil
	}
	var named []string
	for _, number := range slices.Sorted(maps.Keys(s.causes))[:min(len(s.causes), maxNamed)] {
		named = append(named, name(number)+" "+s.causes[number])
	}
	if more := len(s.causes) - len(named); more > 0 {
		named = append(named, fmt.Sprintf("and %d more", more))
	}
	list := strings.Join(named, "; ")
	if agreeing := s.images - len(s.causes); 2*agreeing <= s.images {
		return warning.Warning{}, fmt.Errorf("the images disagree, and only %d of %d are alike (%s); "+
			"move the wrong ones away, or choose the right ones with a glob in the key %s",
			agreeing, s.images, list, s.key)
	}
	return warning.New(warning.StrayCalibration,
		"%d of %d images are unlike the rest, and are left out of the mean (%s)",
		len(s.causes), s.images, list).WithKey(s.key), nil
}
