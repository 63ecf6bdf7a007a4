package export_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// oddNames are sequences whose names no file system or spreadsheet takes as they are.
const oddNames = `[[sequence]]
name = "<script>document.title='ran'</script>"
frames = "frames"
[[sequence]]
name = "=1+1"
frames = "frames"
[[sequence]]
name = "../empty"
frames = "dark/dark_0.tif"
`

func TestMHTXAndMasksKeepEveryFrameInItsPlace(t *testing.T) {
	l := testlab.New(t, 8)
	const crop = "crop = { x = 10, y = 20, width = 220, height = 290 }\n"
	l.Write("campaign.toml", []byte(testlab.Campaign+crop+oddNames))
	l.Must(os.Remove(l.Path(testlab.FrameFile(0))))
	l.Must(os.Remove(l.Path(testlab.FrameFile(4))))
	l.Must(testlab.Camera.WriteFile(l.Path(testlab.FrameFile(7)), testlab.Camera.Frame(7, nil)))
	run(l, 0)
	said, err := exportTo(l, export.MHTX, table.Bubbles, "to")
	l.Must(err)
	testlab.Contains(t, said, "fewer than 16 frames", "has no bubbles")
	_, err = exportTo(l, export.Masks, table.Bubbles, "to")
	l.Must(err)
	const escaped = "[d %2E.%2Fempty/ d %3Cscript%3Edocument.title='ran'%3C%2Fscript%3E/ d =1+1/ d chain/]"
	folders, _ := os.ReadDir(l.Path("to"))
	if fmt.Sprint(folders) != escaped {
		t.Errorf("folders %v", folders)
	}
	profiles, err := readResults(l, "out").Table(t.Context(), table.Profiles)
	l.Must(err)
	var csv strings.Builder
	l.Must(profiles.WriteCSV(t.Context(), &csv))
	testlab.Contains(t, csv.String(), "\n'=1+1,aspect_ratio,0,")

	book, err := excelize.OpenFile(l.Path("to/chain/dataset.xlsx"))
	l.Must(err)
	sheet, err := book.GetRows(book.GetSheetName(0), excelize.Options{RawCellValue: true})
	l.Must(err)
	lines := strings.Fields(string(l.Read("to/chain/dataset.csv")))
	shapes, err := zip.OpenReader(l.Path("to/chain/Compressed Data/Shapes.zip"))
	l.Must(err)
	defer shapes.Close()
	if len(shapes.File) != 8 || len(sheet) != len(lines) || len(lines) < 6 {
		t.Fatalf("%d masks, %d rows, %d lines", len(shapes.File), len(sheet), len(lines))
	}
	var areas [8]float64
	mask := func(frame int) *image.Gray {
		file, err := shapes.Open(fmt.Sprintf("Frame_%d.png", frame))
		l.Must(err)
		m, err := png.Decode(file)
		l.Must(err)
		return m.(*image.Gray)
	}
	for i, line := range lines[1:] {
		var frame, number int
		var x, y, area float64
		_, err := fmt.Sscanf(line, "%d,%d,%f,%f,%f", &frame, &number, &x, &y, &area)
		l.Must(err)
		areas[frame-1] += area
		inSheet := strings.HasPrefix(strings.Join(sheet[i+1], ","), line[:14])
		inMask := mask(frame).GrayAt(int(x), 289-int(y)).Y == 255 // y counts up from the crop's last row
		if !inSheet || !inMask {
			t.Errorf("line %s, row %v", line, sheet[i+1])
		}
	}
	for frame, area := range areas {
		white := bytes.Count(mask(frame+1).Pix, []byte{255})
		withoutBubbles := frame == 0 || frame == 4 || frame == 7
		if math.Abs(float64(white)-area) > 0.01*area || (area == 0) != withoutBubbles {
			t.Errorf("frame %d has %d white pixels, and an area of %v", frame, white, area)
		}
	}
	l.Read("to/chain/mask_000004.png")

	l.Must(os.Rename(l.Path(testlab.FrameFile(7)), l.Path(testlab.FrameFile(65536)))) // the first frame is 1
	run(l, 0)
	_, err = exportTo(l, export.MHTX, table.Bubbles, "far")
	testlab.Contains(t, fmt.Sprint(err), "MHT-X counts frames only to 65535")
}

func TestMHTXGetsABridgedFrameOnlyFromTracks(t *testing.T) {
	l := testlab.New(t, 12)
	l.Must(os.Remove(l.Path(testlab.FrameFile(5))))
	finished := run(l, 0, "rise_speed_mm_s=200")
	for name, rows := range map[string]int{
		table.Bubbles: len(testlab.Collect(l, finished.Bubbles(t.Context()))),
		table.Tracks:  len(testlab.Collect(l, finished.Tracks(t.Context()))),
	} {
		_, err := exportTo(l, export.MHTX, name, name)
		l.Must(err)
		dataset := string(l.Read(name + "/chain/dataset.csv"))
		hasMissingFrame := strings.Contains(dataset, "\n6,1,") // MHT-X counts from 1
		wantLines := 1 + rows
		if hasMissingFrame != (name == table.Tracks) || strings.Count(dataset, "\n") != wantLines {
			t.Errorf("the dataset from %s should have %d lines:\n%s", name, wantLines, dataset)
		}
	}
}
