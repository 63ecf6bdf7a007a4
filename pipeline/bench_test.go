package pipeline

import (
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

func BenchmarkStages(b *testing.B) {
	camera := phantom.Typical(720, 880)
	calibration := calibrate(b, camera)
	var frames []Image
	for i := range 10 {
		frames = append(frames, asImage(camera, camera.Frame(i, chain.At(camera.Size, i))))
	}
	var decoder imagefile.Decoder
	var pixels []float32
	var d Detector
	fit, mrif := defaults(MethodFit), defaults(MethodMRIF)
	fit.RiseSpeedMMS = chain.SpeedMMS
	detect := func(s Settings) func(Image) {
		return func(frame Image) { _, _ = d.Detect(frame, calibration, s) }
	}
	preprocess := func(frame Image) { _, _ = d.preprocess(frame, calibration, fit.Preprocess) }
	file := imagefile.AppendTIFF(nil, frames[0].Pix, camera.Size.X)
	// Each stage after the first includes the pre-processing.
	for _, stage := range []struct {
		name string
		do   func(Image)
	}{
		{"decode and calibrate", func(frame Image) {
			page, _ := imagefile.FromBytes(file).Page(imagefile.Ref{})
			pixels, _ = decoder.Decode(pixels, page, frame.Rect)
			d.frame.Load(pixels, frame.Stride, camera.Size).Correct(&calibration.dark, &calibration.gain)
		}},
		{"preprocess", preprocess},
		{"global filter", func(frame Image) {
			preprocess(frame)
			d.globalFilter(&d.frame, mrif.Global)
		}},
		{"mrif", detect(mrif)},
		{"seeds", func(frame Image) {
			preprocess(frame)
			d.work.Bin(&d.coarse, &d.frame, 4)
			d.segment(&d.coarse, fit.binned(4), new(Segments))
		}},
		{"fit", detect(fit)},
	} {
		b.Run(stage.name, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				stage.do(frames[i%len(frames)])
			}
		})
	}
}
