package imagefile

import (
	"slices"
	"testing"
)

func FuzzAnIndexGoesOnFromAnyOfItsPages(f *testing.F) {
	for _, data := range samples(f) {
		f.Add(data)
		f.Add(data[:len(data)*2/3])
	}
	f.Add(fitsCube)
	f.Add(fitsExtension)
	f.Fuzz(func(t *testing.T, data []byte) {
		const enough = 10
		file := FromBytes(data)
		all, _ := file.Index()
		for i, known := range all[:min(len(all), enough)] {
			if rest, _ := file.IndexFrom(known); !slices.Equal(rest, all[i:]) {
				t.Errorf("from %v: got %v, want %v", known, rest, all[i:])
			}
			if page, err := file.Page(known); err == nil {
				if _, _, err := page.Blanks(); err != nil {
					t.Errorf("the pixels of %v are within the file, and yet: %v", known, err)
				}
			}
		}
	})
}
