package results

import (
	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// CacheName returns the name of a file under work/ that this algorithm version makes from an input.
func CacheName(folder, inputFingerprint, extension string) string {
	return WorkFolder + "/" + folder + "/" + fingerprint.OfJSON(plan.Algorithm, inputFingerprint) + extension
}

// DigestsName returns the name of the file that lists the digests of one batch of some images, in order.
func DigestsName(images *plan.Images, batch []source.Frame) string {
	return CacheName("digests", fingerprint.OfJSON(images.Location, images.Size, images.Decoding, batch), ".json.gz")
}
