package pipeline

import (
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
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
			raw := imaging.View(pixels, frame.Stride, camera.Size)
			d.frame.Correct(&raw, &calibration.dark, &calibration.gain)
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

// BenchmarkChecks gives the time of each check of a frame, in percent of that of its detection. The
// frame's gamma spots are saturated, which costs more than a frame without any.
func BenchmarkChecks(b *testing.B) {
	camera := phantom.Typical(720, 880)
	calibration := calibrate(b, camera)
	frame := asImage(camera, camera.Frame(0, chain.At(camera.Size, 0)))
	for i, v := range frame.Pix {
		frame.Pix[i] = min(v, 4095)
	}
	var d Detector
	var detection, saturation, areas time.Duration
	timed := func(total *time.Duration, do func()) {
		began := time.Now()
		do()
		*total += time.Since(began)
	}
	for b.Loop() {
		timed(&detection, func() { _, _ = d.Detect(frame, calibration, defaults(MethodFit)) })
		raw := d.frame.Load(frame.Pix, frame.Stride, camera.Size)
		timed(&saturation, func() {
			d.flaws.saturation.Find(raw)
			d.flaws.saturation.Estimate(raw)
		})
		timed(&areas, func() { d.flaws.unlitOrDead(raw, calibration) })
	}
	b.ReportMetric(100*float64(saturation)/float64(detection), "saturation-%")
	b.ReportMetric(100*float64(areas)/float64(detection), "areas-%")
}
