package associate

import (
	"fmt"
	"image"
	"testing"

	"github.com/bubblescan/bubblescan/internal/science/estimate"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

func TestThePixelsGiveAContrastThatIsNotStored(t *testing.T) {
	s := usualSetup(straight(8, -12))
	s.noise = 0.1
	s.delay, s.start = 0.8, film.StartTop
	picture, o := s.frame(3, body{s, true}).Picture, s.options()
	flattened, residual := imaging.NewPlane(pictureWidth, pictureHeight), new(imaging.Plane)
	for y := range flattened.H {
		picture.Read(flattened.Row(y), make([]float32, flattened.W), image.Rect(0, y, flattened.W, y+1))
	}
	x, y := s.course(s.seenAt(3))
	outline := shape.Ellipse(x, y, halfWidth, halfHeight, 0, 256)
	const height = background * 0.565 // exp(attenuation·2·halfWidth) − 1
	for _, contrast := range []float64{0, attenuation * 2 * halfWidth} {
		stored := estimate.StoredBubble{Dome: model.FromOutline(outline, o.Grid), Contrast: contrast, VX: 8, VY: -12}
		estimate.Residual(residual, flattened, picture, []estimate.StoredBubble{stored}, o.Options)
		low, high := residual.Range()
		what := fmt.Sprintf("with the contrast %.2f, the greatest residual over the bubble's height", contrast)
		near(t, what, float64(max(high, -low))/height, 0, 0.02)
	}
}
