package discover

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

const drawnImages = 6

// drawn holds the TIFF files of each kind of recording, which are slow to draw.
var drawn = sync.OnceValue(func() map[string][][]byte {
	camera := phantom.Typical(192, 256)
	chain := phantom.Chain{DiameterMM: 7, SpeedMMS: 300, SpacingMM: 25}
	random := rand.New(rand.NewPCG(1, 2))
	// through returns the transmission of each pixel.
	through := func(at func(x, y int) float64) (transmission []float64) {
		for i := range camera.Size.X * camera.Size.Y {
			transmission = append(transmission, at(i%camera.Size.X, i/camera.Size.X))
		}
		return transmission
	}
	files := map[string][][]byte{}
	for i := range drawnImages {
		beam := 1 + 0.05*random.NormFloat64()
		for kind, pixels := range map[string][]float32{
			"bubbles": camera.Frame(i, chain.At(camera.Size, i)),
			"liquid":  camera.Frame(i, nil),
			"darks":   camera.Expose(i, through(func(int, int) float64 { return 0 })),
			"flats":   camera.Expose(i, through(func(int, int) float64 { return beam })),
			"round": camera.Expose(i, through(func(x, y int) float64 {
				if (x-96)*(x-96)+(y-128)*(y-128) > 80*80 {
					return 0
				}
				return beam / 2
			})),
			"vessel": camera.Expose(i, through(func(x, _ int) float64 {
				if x > 50 && x < 140 {
					return 0.2
				}
				return 0.9
			})),
		} {
			files[kind] = append(files[kind], imagefile.AppendTIFF(nil, pixels, camera.Size.X))
		}
	}
	// The mean of many darks, in steps of 12 counts. Its columns have offsets of their own.
	columns := through(func(int, int) float64 { return 2 * random.NormFloat64() })
	for range drawnImages {
		pixels := make([]float32, len(columns))
		for i := range pixels {
			pixels[i] = float32(100 + 12*math.Round(columns[i%camera.Size.X]+0.15*random.NormFloat64()))
		}
		files["scaled"] = append(files["scaled"], imagefile.AppendTIFF(nil, pixels, camera.Size.X))
	}
	files["spoilt"] = slices.Concat(files["darks"][:4], files["bubbles"][:1], files["flats"][:1])
	files["mixed"] = slices.Concat(files["flats"][:3], files["bubbles"][:3])
	return files
})

func TestPixelsConfirmOrOverruleAName(t *testing.T) {
	// Each word is FOLDER=CONTENT:ROLE.
	for _, folders := range []string{
		"DC_125mT=bubbles:frames",
		"flat=bubbles:frames",
		"run=bubbles:frames dark=scaled:dark",
		"DC=bubbles:frames AC=bubbles:frames dark=darks:dark",
		"DC_125mT=bubbles:frames DC_10ms=darks:dark OB_stacle=bubbles:frames OB_10ms=flats:flat",
		"120sccm_DC=liquid:frames no_field=bubbles:frames",
		"dark_run=liquid:frames dc=darks:dark",
		"dark_run=vessel:frames",
		"white_beam_test=vessel:frames run=bubbles:frames white=flats:flat",
		"flat_nozzle=vessel:frames dark=darks:dark",
		"flat_nozzle/on=bubbles:frames flat_nozzle/off=liquid:frames flat_nozzle/dark=darks:dark",
		"DC_125mT=bubbles:frames DC_125mT_flat=flats:flat flat_nozzle_dark=darks:dark",
		"run=bubbles:frames x_ob=round:flat x_dc=darks:dark",
		"run=bubbles:frames flat_no_gas=liquid:flat",
		"run=bubbles:frames dc=spoilt:dark ob=mixed:flat",
		"run=bubbles:frames calibration/bg=darks:frames calibration/dc=darks:dark",
	} {
		b := newBeamtime(t)
		want := map[string]string{}
		for word := range strings.FieldsSeq(folders) {
			folder, rest, _ := strings.Cut(word, "=")
			kind, role, _ := strings.Cut(rest, ":")
			want[folder] = role
			for i, file := range drawn()[kind] {
				b.write(file, fmt.Sprintf("%s/a_%d.tif", folder, i))
			}
		}
		got := map[string]string{}
		for _, g := range b.groups() {
			got[g.Location] = g.Role
		}
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%s: got %v", folders, got)
		}
	}
}
