package main

import (
	"archive/zip"
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func TestAnOverlayFollowsItsFlagsAndAFailedOneLeavesTheEarlierFile(t *testing.T) {
	l := newLab(t, 8)
	l.output(run)
	const overlay = "export out --format overlay --to talk.avi "
	l.start(overlay+"--first-frame 2 --last-frame 6 --fps 10").
		ends(0, "talk.avi: 5 pictures, from frame 2 to 6; plays for 500ms at 10 frames a second")
	before := l.Read("talk.avi")
	l.Must(camera.WriteFile(l.Path(frameFile(6)), frame(11)))
	l.start(overlay).ends(1, "frame_6.tif has changed since the run")
	if !bytes.Equal(l.Read("talk.avi"), before) {
		t.Error("a failed export has changed the earlier film")
	}
}

func TestNoExportHarmsResultsOrImages(t *testing.T) {
	testlab.Slow(t)
	l := newLab(t, 4)
	l.Write("campaign.toml", []byte(testlab.Campaign+"[[sequence]]\nname = \"../up\"\nframes = \"frames/*_?.TIFF\"\n"))
	l.output(run)
	l.Must(os.Symlink("out", l.Path("link-to-out")))
	l.Must(os.Symlink("dark", l.Path("link-to-dark")))
	l.Write("elsewhere/raw.tif", l.Read(frameFile(0)))
	const labels = "export out --format labels --sequence chain --to "
	for target, phrase := range map[string]string{
		frameFile(1):             "among the images",
		"frames/new.tif":         "among the images",
		"flat":                   "among the images",
		"link-to-dark/new.tif":   "among the images",
		"out/work/new.tif":       "part of the results",
		"link-to-out/work/x.tif": "part of the results",
		"elsewhere/raw.tif":      "an image that bubblescan did not write",
	} {
		l.start(labels+target).ends(2, phrase)
	}
	l.start("export out --format csv --to "+frameFile(1)).ends(2, "among the images")
	l.start("export out --format csv --to link-to-out/tracks.parquet").ends(2, "part of the results")
	l.start("report out --to "+frameFile(1)).ends(2, "among the images")
	l.start("report out --to link-to-out/tracks.parquet").ends(2, "part of the results")
	l.output("report out --to link-to-out/report.html")

	for range 2 { // the second export replaces the first
		l.output("export out --format labels --to out")
	}
	l.Read("out/chain.tif")
	l.Read("out/%2E.%2Fup.tif")
}

func TestExportRefusesFlagsThatItWouldIgnore(t *testing.T) {
	l := labFrom(t, "format1")
	for flags, phrase := range map[string]string{
		"labels":                                      "needs --to FILE.tif, or --to FOLDER",
		"overlay --to talk.mp4":                       "needs --to FILE.avi",
		"labels --to x.tif":                           `--sequence and one of "fit", "mrif"`,
		"labels --to x --sequence y":                  `no sequence "y", only "fit", "mrif"`,
		"labels --to x --table bubbles":               "shows tracks",
		"labels --to x --fps 10":                      "--fps is only for --format overlay",
		"overlay --to x --fps 0":                      "--fps must be from",
		"mhtx --to x --last-frame 2":                  "--last-frame is only for --format labels, overlay, masks",
		"mhtx --table frames --to x":                  `--table must be bubbles or tracks, not "frames"`,
		"masks --table frames --to x":                 `--table must be bubbles or tracks, not "frames"`,
		"mhtx --table tracks":                         "needs --to FOLDER",
		"masks --table tracks":                        "needs --to FOLDER",
		"csv --sequence fit":                          "--sequence is only for",
		"masks --to x --first-frame 2 --last-frame 1": "comes after",
	} {
		l.start("export results --format "+flags).ends(2, phrase)
	}
}

func TestTheTablesOfTracksAndSequencesAreInEveryFormat(t *testing.T) {
	testlab.Slow(t)
	l, earlier := newLab(t, 12), labFrom(t, "format1")
	l.output(run)
	for name, column := range map[string]string{table.Trajectories: "zigzag_hz", table.Sequences: "gas_flow_mm3_s"} {
		for format := range tableFormats {
			flags := " --table " + name + " --format " + format
			contains(t, l.output("export out"+flags), column, "chain")
			earlier.start("export results"+flags).ends(1, "holds no table "+name, "repeat the run")
		}
	}
}

func TestLabelsAndOverlaysAreTheSameFromAndToS3(t *testing.T) {
	s := newSite(t, 6)
	s.copyToS3("frames", "dark", "flat")
	for name, value := range s.head.Access {
		s.env = append(s.env, name+"="+value)
	}
	s.output("run campaign.toml --out s3://bubblescan/results " + fromS3)
	store, err := s.head.Access.Open("s3://bubblescan/exports")
	s.Must(err)
	for format, extensions := range filmFormats {
		s.output("export local --to here --format " + format)
		s.output("export s3://bubblescan/results --to s3://bubblescan/exports --format " + format)
		var remote bytes.Buffer
		s.Must(storeio.Copy(t.Context(), &remote, store, "chain"+extensions[0]))
		if !bytes.Equal(remote.Bytes(), s.Read("here/chain"+extensions[0])) {
			t.Errorf("the format %s gives other bytes on S3", format)
		}
	}
	s.start("export s3://bubblescan/results --format labels --to s3://bubblescan/beamline/flat").
		ends(2, "among the images")
}

// BenchmarkExport measures the whole process: CPU time and bytes for each frame, and peak memory.
func BenchmarkExport(b *testing.B) {
	const frames = 500
	l := benchmarkLab(b, 1024, frames, usualChain)
	l.output(run)
	for _, format := range []string{"labels", "overlay"} {
		b.Run(format, func(b *testing.B) {
			file := "film" + filmFormats[format][0]
			for b.Loop() {
				cpuSeconds, peakKiB := l.measure("export out --format " + format + " --to " + file)
				b.ReportMetric(1000*cpuSeconds/frames, "CPU-ms/frame")
				b.ReportMetric(float64(len(l.Read(file)))/1000/frames, "kB/frame")
				b.ReportMetric(peakKiB/1024, "MiB")
			}
		})
	}
}

func TestMHTXMayCountFromTheFirstFrame(t *testing.T) {
	t.Parallel()
	l := newLab(t, 0)
	l.film("frames", 20000, 20006, func(i int) []float32 { return frame(i - 20000) })
	l.output(run)
	l.start("export out --format mhtx --to all").ends(0, "20000 blank masks", "--from-first-frame")
	own := l.start("export out --format mhtx --to own --from-first-frame")
	said := own.ends(0, "add the offset 19999").stderr.String()
	masks, err := zip.OpenReader(l.Path("own/chain/Compressed Data/Shapes.zip"))
	l.Must(err)
	defer masks.Close()
	_, rows, _ := strings.Cut(string(l.Read("own/chain/dataset.csv")), "\n")
	if len(masks.File) != 6 || !strings.HasPrefix(rows, "1,") || strings.Contains(said, "blank") {
		t.Errorf("%d masks, the rows %.20q, and the messages %s", len(masks.File), rows, said)
	}
}
