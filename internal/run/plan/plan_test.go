package plan

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/storage"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeFilm writes blank frames of 20 × 20 pixels with the numbers from first to last.
func writeFilm(t *testing.T, folder string, first, last int) {
	check(t, os.MkdirAll(folder, 0o700))
	file := imagefile.AppendTIFF(nil, make([]float32, 400), 20)
	for number := first; number <= last; number++ {
		check(t, os.WriteFile(filepath.Join(folder, fmt.Sprintf("f%d.tif", number)), file, 0o600))
	}
}

// planned makes the plan of a campaign whose folder has the films a (frames 3 to 12), b (frames 0
// to 1), dark and flat.
func planned(t *testing.T, purpose Purpose, text string, prepare func(folder string)) (*Plan, error) {
	folder := t.TempDir()
	writeFilm(t, filepath.Join(folder, "a"), 3, 12)
	for _, name := range []string{"b", "dark", "flat"} {
		writeFilm(t, filepath.Join(folder, name), 0, 1)
	}
	if prepare != nil {
		prepare(folder)
	}
	file := filepath.Join(folder, "campaign.toml")
	check(t, os.WriteFile(file, []byte("name = 'all'\npixel_size_mm = 0.12\nframe_rate_hz = 100\n"+text), 0o600))
	c, err := campaign.Load(file, nil)
	check(t, err)
	open := func(location string) (storage.Store, error) { return storage.Open(location, nil) }
	return Make(t.Context(), c, purpose, open)
}

// describe returns a line for each part, in the order of the work.
func describe(p *Plan) []string {
	var lines []string
	for _, part := range slices.Concat(p.Phases()...) {
		var stages []string
		for _, stage := range part.Stages {
			stages = append(stages, fmt.Sprintf("{%s %d}", stage.Kind, stage.Tasks))
		}
		lines = append(lines, fmt.Sprint(part.Name, " ", stages))
	}
	return lines
}

func TestSequencesShareTheirCalibrationAndBatchesFollowFrameNumbers(t *testing.T) {
	text := "batch_frames = 4\ndark = 'dark'\n[[sequence]]\nframes = 'a'\n" +
		"[[sequence]]\nframes = 'b'\nflat = 'flat'\nmethod = 'mrif'"
	p, err := planned(t, Bubbles, text, nil)
	check(t, err)
	want := []string{
		"dark [{average 1} {combine 1}]",
		"flat [{average 1} {combine 1}]",
		"a [{learn 1} {detect 1} {merge 1} {refine 1} {conclude 1} " +
			"{encode 2} {profile 1} {trace 1} {examine 1} {judge 1} {clip 1} {draw 1}]",
		"b [{detect 1} {merge 1} {track 1} " +
			"{encode 2} {profile 1} {trace 1} {examine 1} {judge 1} {clip 1} {draw 1}]",
		"all [{table 7} {overview 2} {report 1} {publish 1}]",
	}
	if got := describe(p); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	if batches := p.Parts[1].Batches(); batches != 4 { // the frames 3, 4 to 7, 8 to 11, and 12
		t.Errorf("%d batches", batches)
	}
	for _, part := range p.Parts {
		for key, index := range part.Calibration {
			if p.Parts[index].Name != key {
				t.Errorf("the %s of %s is the part %s", key, part.Name, p.Parts[index].Name)
			}
		}
	}
	if crop := p.Parts[1].Sequence.Crop; p.Frames() != 12 || p.Pixels() != 400 || crop.Width != 20 {
		t.Errorf("%d frames of %d pixels, crop %+v", p.Frames(), p.Pixels(), crop)
	}
}

func TestOnlyAStillBodyIsAveraged(t *testing.T) {
	const finish = "all [{table 1} {summarise 1} {report 1} {publish 1}]"
	for purpose, want := range map[Purpose][]string{
		StillBody:  {"b [{average 1} {combine 1}]", "b [{detect 1} {reference 1} {assess 1}]", finish},
		MovingBody: {"b [{detect 1} {assess 1}]", finish},
	} {
		p, err := planned(t, purpose, "cavity_diameter_mm = 10\n[[sequence]]\nframes = 'b'", nil)
		check(t, err)
		if got := describe(p); !slices.Equal(got, want) {
			t.Errorf("%s: got %q", purpose, got)
		}
	}
}

func TestALongFilmIsListedInPiecesAndItsBatchesAreBounded(t *testing.T) {
	long := func(folder string) { writeFilm(t, filepath.Join(folder, "long"), 0, 1200) }
	for batchFrames, want := range map[int][2]int{50: {25, 3}, 5000: {5, 3}} {
		p, err := planned(t, Bubbles, fmt.Sprint("[[sequence]]\nframes = 'long'\nbatch_frames = ", batchFrames), long)
		check(t, err)
		part := p.Parts[0]
		if got := [2]int{part.Images.Batches, len(part.Images.Lists)}; got != want || len(p.Lists) != want[1] {
			t.Errorf("batches of %d: got %v batches and lists, want %v", batchFrames, got, want)
		}
	}
}

func TestACampaignThatCannotWorkIsRefusedByItsSequence(t *testing.T) {
	for _, c := range []struct {
		purpose    Purpose
		keys, want string
	}{
		{Bubbles, "dark = 'absent'", "absent does not exist"},
		{Bubbles, "crop = { x = 10, y = 0, width = 16, height = 16 }", "the frames have 20 × 20 pixels"},
		{StillBody, "", "cavity_diameter_mm is 0"},
		{MovingBody, "cavity_diameter_mm = 121", "between 16 and 1000 pixels"},
	} {
		_, err := planned(t, c.purpose, "[[sequence]]\nframes = 'a'\n"+c.keys, nil)
		if err == nil || !strings.HasPrefix(err.Error(), `sequence "a": `) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: error %v", c.keys, err)
		}
	}
}

func TestOnlyFramesOnDiskWaitForTheirUpload(t *testing.T) {
	p := &Plan{Parts: []Part{{Images: &Images{Location: "/data"}}, {Images: &Images{Location: "s3://data"}}, {}}}
	p.UploadTo("s3://bucket/frames")
	var uploaded []bool
	for _, part := range p.Phases()[Calibrating] {
		uploaded = append(uploaded, part.Uploaded)
	}
	if !slices.Equal(uploaded, []bool{true, false, false}) {
		t.Errorf("got %v", uploaded)
	}
}
