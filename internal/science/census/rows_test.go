package census

import (
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

func TestTheUsualBubbleIsOfFaintAndHiddenRowsButNotOfInterpolatedOnes(t *testing.T) {
	row := func(basis string, diameterMM, riseMMS float64) table.Track {
		return table.Track{Shape: table.Shape{DiameterMM: diameterMM}, VYMMS: &riseMMS, Bridged: true, Basis: &basis}
	}
	wild := row(table.BasisInterpolated, 9, 900)
	for _, basis := range []string{table.BasisFaint, table.BasisHidden} {
		c := New(Given{PixelSizeMM: pixelSizeMM})
		c.AddFrame(table.Frame{}, nil, []table.Track{row(basis, 4, 200), wild, wild})
		s := c.Summary()
		if s.DiameterMM == nil || *s.DiameterMM != 4 || *s.RiseSpeedMMS != 200 {
			t.Errorf("%s: the summary is %+v", basis, s)
		}
	}
}
