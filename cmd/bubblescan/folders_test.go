package main

import (
	"fmt"
	"image"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

const (
	folderFrames = 6
	initDisk     = "init disk --set pixel_size_mm=0.12 --set frame_rate_hz=100 "
	runDisk      = "run disk/campaign.toml --out out "
)

// usualName returns the name of a frame in a folder without accidents.
func usualName(i int) string { return fmt.Sprintf("film/shot_%d.tif", i) }

// newDisk returns a lab whose folder disk has a dark, a flat and the frames, under the given names.
func newDisk(t *testing.T, dark, flat string, frameName func(i int) string) *lab {
	l := labIn(t, t.TempDir())
	l.Must(camera.WriteFile(l.Path("disk/"+dark), camera.Dark()))
	l.Must(camera.WriteFile(l.Path("disk/"+flat), camera.Flat()))
	for i := range folderFrames {
		l.Must(camera.WriteFile(l.Path("disk/"+frameName(i)), frame(i)))
	}
	return l
}

// speedsAndVolumes returns what must not depend on the files' names.
func (l *lab) speedsAndVolumes() (all []string) {
	l.Helper()
	for _, row := range rows[map[string]any](l, "out", "tracks") {
		all = append(all, fmt.Sprintf("%.5g mm/s, %.5g mm³", row["vy_mm_s"], row["volume_mm3"]))
	}
	return all
}

func TestOtherNamesGiveTheUsualFoldersResult(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	usual := newDisk(t, "dark/dark_0.tif", "flat/flat_0.tif", usualName)
	said := usual.start(initDisk).ends(0).stderr.String()
	if strings.Contains(said, "warning") || strings.Contains(said, "note") || strings.Contains(said, "left out") {
		t.Errorf("init said:\n%s", said)
	}
	usual.output(runDisk)
	want := usual.speedsAndVolumes()

	for _, c := range []struct {
		dark, flat     string
		frameName      func(i int) string
		says, settings string
	}{
		{
			"DC_10ms/a_0.tif", "OB/a_0.tif", func(i int) string { return fmt.Sprintf("DC_125mT/a_%d.tif", i) },
			"taken for a film", "",
		},
		{
			"s_0_dar.tif", "s_1_ref.tif", func(i int) string { return fmt.Sprintf("s_%d_img.tif", i+2) },
			"dark: s_0_dar.tif", "",
		},
		{
			"dark.tif", "flat.tif", func(i int) string { return fmt.Sprintf("a_%04d.tif", (9997+i)%10000) },
			"wraps at 10000", "",
		},
		{
			"dark.tif", "flat.tif",
			func(i int) string { return fmt.Sprintf("a_12-00-%02d.%03d.tif", 7+(97+i)/100, (97+i)%100*10) },
			`numbering = "order"`, "--set numbering=order",
		},
	} {
		l := newDisk(t, c.dark, c.flat, c.frameName)
		l.start(initDisk).ends(0, c.says)
		l.output(runDisk + c.settings)
		if got := l.speedsAndVolumes(); len(got) == 0 || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %q, want %q", c.frameName(0), got, want)
		}
	}
}

func TestASplitStackIsOneSequence(t *testing.T) {
	t.Parallel()
	l := labIn(t, t.TempDir())
	l.Write("disk/a_MMStack_Pos0.ome.tif", stack(3))
	l.Write("disk/a_MMStack_Pos0_1.ome.tif", stack(2))
	l.start(initDisk).ends(0, "5 frames")
	l.output(runDisk)
	if frames := rows[table.Frame](l, "out", "frames"); len(frames) != 5 || frames[4].TimeS != 0.04 {
		t.Errorf("frames %+v", frames)
	}
}

func TestInitListsWhatItLeavesOut(t *testing.T) {
	t.Parallel()
	l := newDisk(t, "dark/a_0.tif", "flat/a_0.tif", usualName)
	l.Must(camera.WriteFile(l.Path("disk/old/dark/a_0.tif"), camera.Dark()))
	l.Write("disk/only/scan.nxs", []byte("\x89HDF\r\n\x1a\n"))
	l.start(initDisk).ends(0, "left out old/dark/a_0.tif: 1 image taken for darks", "left out only/scan.nxs")
	l.start("init disk/only").ends(1, "HDF5", "no usable sequence")
	if _, err := os.Stat(l.Path("disk/only/campaign.toml")); err == nil {
		t.Error("init wrote a campaign without a sequence")
	}
}

func TestInitTakesABeamlineFolderToARun(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	wide := phantom.Typical(480, 400)
	liquid := image.Rect(120, 60, 360, 400)
	draw := func(i int) []float32 {
		bubbles := chain.At(image.Pt(480, 400), i)
		transmission := phantom.Contrast(wide.Size, bubbles)
		for k := range transmission {
			at := image.Pt(k%480, k/480)
			switch {
			case at.In(liquid):
				transmission[k] *= 0.2
			case at.X > 95 && at.X < 385: // the vessel
				transmission[k] = 0.45
			default: // air
				transmission[k] = 0.95
			}
		}
		return wide.Expose(i, transmission)
	}
	for _, names := range [][3]string{
		{"DC/a_%d.tif", "OB/a_%d.tif", "run 07/a_%d.tif"},
		{"x_di_%d.tif", "x_Open_Beam_%d.tif", "x_run07_%03d.tif"},
	} {
		l := labIn(t, t.TempDir())
		for i := range 8 {
			for k, counts := range [][]float32{wide.Dark(), wide.Flat(), draw(i)} {
				l.Must(wide.WriteFile(l.Path("disk/"+fmt.Sprintf(names[k], i)), counts))
			}
		}
		l.Must(wide.WriteFile(l.Path("disk/overview.tif"), draw(0)))
		l.start("init disk --set frame_rate_hz=100").ends(2, "--set pixel_size_mm=")
		const command = "init disk --set frame_rate_hz=100 --set pixel_size_mm=0.12 --set global.tv_beta=0.9"
		l.start(command).ends(0, "8 frames of 480 × 400", "dark: ", "flat: ", "left out overview.tif")
		l.start(command).ends(1, "never overwritten")
		c, err := campaign.Load(l.Path("disk/campaign.toml"), nil)
		l.Must(err)
		s := c.Sequences[0]
		calibrated := s.Dark != "" && s.Flat != ""
		cropFits := s.Crop.Rect().In(liquid) && liquid.Inset(20).In(s.Crop.Rect())
		if len(c.Sequences) != 1 || !calibrated || s.Global.TVBeta != 0.9 || !cropFits {
			t.Fatalf("%s", l.Read("disk/campaign.toml"))
		}
		l.output("run disk/campaign.toml --out out")
		if n := len(rows[table.Bubble](l, "out", "bubbles")); n < 12 {
			t.Errorf("%d bubbles", n)
		}
	}
}

func TestInitProposesAHeadspaceThatARunAccepts(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	vessel := phantom.TypicalVessel(320, 480)
	vessel.Fixtures, vessel.HeadspacePx = true, 32
	l := labIn(t, t.TempDir())
	l.Must(vessel.WriteCalibration(l.Path("disk")))
	l.Must(vessel.WriteFrames(l.Path("disk/run"), 12, vessel.Frame))
	l.start(initDisk).ends(0, "headspace of run", "depth")
	uncommented := strings.ReplaceAll(string(l.Read("disk/campaign.toml")), "# vessel.", "vessel.")
	l.Write("disk/campaign.toml", []byte(uncommented))
	l.output("preview disk/campaign.toml")
	l.output(runDisk + " --dry-run")
	l.output(runDisk)
	manifest := string(l.Read("out/manifest.json"))
	if !strings.Contains(manifest, `"headspace"`) || strings.Contains(manifest, "unusable_gauge") {
		t.Errorf("the run has no headspace, or refuses it:\n%s", manifest)
	}
}

func TestARangeOfAStackKeepsTheNumbersOfItsPages(t *testing.T) {
	t.Parallel()
	l := newLab(t, 9)
	l.Write("stack.tif", stack(9))
	const limits = "--set first_frame=2 --set last_frame=7"
	l.output(run + limits)
	l.output("run campaign.toml --out pages --set frames=stack.tif " + limits)
	const tracks = "export --format csv --table tracks "
	frames := rows[table.Frame](l, "pages", "frames")
	if len(frames) != 6 || frames[0].Frame != 2 || l.output(tracks+"pages") != l.output(tracks+"out") {
		t.Errorf("the stack has other tracks than its files, in the frames %+v", frames)
	}
}
