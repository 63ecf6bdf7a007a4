package outfile

import "testing"

func TestAGlobClaimsOnlyTheImagesThatItMatches(t *testing.T) {
	for file, want := range map[string]bool{
		"/data/a/x_1.tif": true, "/data/B/X_2.TIFF": true, "/data/a/labels.tif": false, "/data/x_1.tif": false,
	} {
		if got := isAmong(file, "/data/*/x_*.tif"); got != want {
			t.Errorf("%s is among the images: %v", file, got)
		}
	}
}
