package imagefile_test

import (
	"bytes"
	"errors"
	"image"
	"io"
	"strings"
	"testing"

	"golang.org/x/image/tiff"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
)

func TestAnotherDecoderReadsATimeSeries(t *testing.T) {
	series := imagefile.TimeSeries{Size: image.Pt(7, 5), Pages: 2, PixelSizeMM: 0.12, IntervalS: 0.01, White: 513}
	var file bytes.Buffer
	w, packer := imagefile.NewSeriesWriter(&file, series), imagefile.NewPagePacker(series.Size)
	packer.Fill(image.Rect(5, -1, 9, 2), 513)
	if err := errors.Join(w.Add(packer.Pack()), w.Add(packer.Pack())); err != nil {
		t.Fatal(err)
	}
	decoded, err := tiff.Decode(bytes.NewReader(file.Bytes()))
	if err != nil {
		t.Fatal(err)
	}
	first := decoded.(*image.Gray16)
	for y := range 5 {
		for x := range 7 {
			if got := first.Gray16At(x, y).Y; (got == 513) != (x >= 5 && y < 2) || got%513 != 0 {
				t.Errorf("pixel (%d, %d) is %d", x, y, got)
			}
		}
	}
	// ImageJ takes the pages for moments, and not for slices, by these lines.
	for _, line := range []string{"images=2", "frames=2", "unit=mm", "finterval=0.01"} {
		if !strings.Contains(file.String(), "\n"+line+"\n") {
			t.Errorf("the description lacks %s", line)
		}
	}
	frame := imagefile.AppendTIFF(nil, make([]float32, 35), 7)
	if !imagefile.IsTimeSeries(&file) || imagefile.IsTimeSeries(bytes.NewReader(frame)) {
		t.Error("a time series is not told from a frame")
	}
}

func TestATimeSeriesEndsBefore4GiB(t *testing.T) {
	const mebibyte = 1 << 20
	w, page := imagefile.NewSeriesWriter(io.Discard, imagefile.TimeSeries{Pages: 5000}), make([]byte, mebibyte)
	for pages := 1; pages <= 4096; pages++ {
		if err := w.Add(page); errors.Is(err, imagefile.ErrSeriesTooLarge) != (pages == 4096) {
			t.Fatalf("page %d has the error %v", pages, err)
		}
	}
}
