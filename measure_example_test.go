package bubblescan_test

import (
	"context"
	"fmt"
	"image"
	"log"
	"math"
	"math/rand/v2"

	"github.com/bubblescan/bubblescan"
)

func ExampleMeasure() {
	// A bubble of 24 pixels rises 5 pixels in each of 40 noisy frames. A program would decode its own.
	const width, height, radius = 96, 260, 12
	noise := rand.New(rand.NewPCG(1, 2))
	var film bubblescan.Film
	for number := range 40 {
		counts := make([]float32, width*height)
		for i := range counts {
			r := math.Hypot(float64(i%width-48), float64(i/width-(228-5*number))) / radius
			depth := math.Sqrt(max(1-r*r, 0))
			counts[i] = float32(1000*math.Exp(0.3*depth) + 60*noise.NormFloat64())
		}
		frame := bubblescan.Image{Pix: counts, Stride: width, Rect: image.Rect(0, 0, width, height)}
		film.Frames = append(film.Frames, frame)
	}

	settings := bubblescan.Settings{PixelSizeMM: 0.25, FrameRateHz: 200, BubbleDiameterMM: 6}
	measured, err := bubblescan.Measure(context.Background(), film, settings)
	if err != nil {
		log.Fatal(err)
	}
	for _, warning := range measured.Warnings {
		fmt.Println("warning:", warning.Message)
	}
	row := measured.Tracks[20]
	fmt.Printf("%d rows; in frame %d, track %d is %.0f mm wide and rises at %.2f m/s\n",
		len(measured.Tracks), row.Frame, row.Track, row.DiameterMM, *row.VYMMS/1000)
	// Output: 40 rows; in frame 20, track 0 is 6 mm wide and rises at 0.25 m/s
}
