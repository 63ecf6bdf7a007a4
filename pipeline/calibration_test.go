package pipeline

import (
	"image"
	"math"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/phantom"
)

func TestCalibrationGivesTransmissionAndRepairsDeadPixels(t *testing.T) {
	camera := phantom.Camera{Size: image.Pt(32, 32)}
	dark, flat, raw := make([]float32, 1024), make([]float32, 1024), make([]float32, 1024)
	for i := range raw {
		dark[i] = float32(100 + i%7)
		flat[i] = dark[i] + float32(1000+4*(i%5))
		raw[i] = dark[i] + float32(250+i%5)
	}
	flat[40] = dark[40]
	flat[41] = 0
	raw[500] = float32(math.NaN())
	s := defaults(MethodMRIF)
	c, err := NewCalibration(new(asImage(camera, dark)), new(asImage(camera, flat)), s.Preprocess)
	if err != nil {
		t.Fatal(err)
	}
	var d Detector
	result, err := d.preprocess(asImage(camera, raw), c, s.Preprocess)
	low, high := d.frame.Range()
	if err != nil || result.Repaired != 3 || low < 0.24999 || high > 0.25001 {
		t.Errorf("transmission %v to %v, %d repaired, error %v", low, high, result.Repaired, err)
	}
	_, err = NewCalibration(new(asImage(camera, flat)), new(asImage(camera, dark)), s.Preprocess)
	if err == nil || !strings.Contains(err.Error(), "flat") {
		t.Errorf("dark and flat swapped: %v", err)
	}
}
