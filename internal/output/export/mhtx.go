package export

import (
	"archive/zip"
	"context"
	"fmt"
	"image"
	"io"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/xuri/excelize/v2"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/storage"
)

const (
	// mhtxMaxFrames is the highest frame number of MHT-X, which counts from 1, in 16 bits.
	mhtxMaxFrames = 65535
	// mhtxMinFrames is what version 1 of MHT-X needs: it takes its grey scale from the sixteenth mask.
	mhtxMinFrames = 16
	// mhtxMaxBubbles is the rows of a spreadsheet, less the header.
	mhtxMaxBubbles = excelize.TotalRows - 1
)

// detectionsPerMiss lets an occasional faint or hidden bubble pass without a warning. MHT-X bridges those.
const detectionsPerMiss = 10

// maskTime is the date of every mask in the archive, so that the same results give the same bytes.
var maskTime = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// MHTX writes, for each sequence, a folder that both versions of MHT-X open.
// It calls say with any warning, and with a line for the user after each sequence.
func MHTX(ctx context.Context, to storage.Store, from Source, say func(string)) error {
	counts, err := from.countBubbles(ctx)
	if err != nil {
		return err
	}
	return eachSequenceWithBubbles(ctx, from, func(s sequence) error {
		bubbles := counts[s.Name]
		origin := s.mhtxOrigin(from.CountsFromFirst)
		last := s.frames[len(s.frames)-1]
		frames := last.exposure - origin + 1
		switch {
		case frames > mhtxMaxFrames:
			return refusef("MHT-X counts frames only to %d, and this one's are numbered from %d to %d; "+
				"%s, and else split the sequence", mhtxMaxFrames, s.firstFrame, s.lastFrame, clockAdvice)
		case bubbles > mhtxMaxBubbles:
			return refusef("MHT-X reads a spreadsheet, which holds %d rows, and this one has %d bubbles; "+
				"split it", mhtxMaxBubbles, bubbles)
		case bubbles == 0:
			say(fmt.Sprintf("warning: %s has no bubbles, so MHT-X has nothing to track", s.Name))
		case frames < mhtxMinFrames:
			say(fmt.Sprintf("warning: %s has fewer than %d frames, which version 1 of MHT-X needs",
				s.Name, mhtxMinFrames))
		}
		s.warnOfBlankMasks(origin, say)
		if !from.Tracks && s.FaintOrHidden > bubbles/detectionsPerMiss {
			say(fmt.Sprintf("warning: %s has %d faint or hidden bubbles that this export lacks; "+
				"--table tracks has them", s.Name, s.FaintOrHidden))
		}

		book := excelize.NewFile()
		defer book.Close()
		if err := s.writeCSVAndShapes(ctx, to, book, origin); err != nil {
			return err
		}
		say(fmt.Sprintf("%s: %d bubbles in %d frames", s.folder, bubbles, frames))
		switch {
		case last.dropped() > 0:
			say(fmt.Sprintf("%s: MHT-X counts the %d dropped frames too, as empty ones, so its frames are not "+
				"those of the tables; its frame 1 is at time_s = %v", s.folder, last.dropped(),
				s.frames[0].timeS-float64(s.frames[0].exposure-origin)/s.FrameRateHz))
		case origin != 0 || from.CountsFromFirst:
			say(fmt.Sprintf("%s: MHT-X's frame 1 is frame %d of the tables; add the offset %d to MHT-X's frames",
				s.folder, origin, origin-1))
		}
		return to.Put(ctx, s.folder+"/dataset.xlsx", func(w io.Writer) error { return book.Write(w) })
	})
}

// mhtxOrigin returns the exposure that MHT-X calls frame 1. MHT-X finds a mask by its place in
// the archive, so the masks start there. The origin is 0 wherever MHT-X can count all frames from 0, unless
// the user asks for the first frame.
func (s sequence) mhtxOrigin(countsFromFirst bool) int64 {
	if countsFromFirst || s.firstFrame < 0 || s.frames[len(s.frames)-1].exposure >= mhtxMaxFrames {
		return s.frames[0].exposure
	}
	return 0
}

// warnOfBlankMasks tells of the masks before the first frame, if they are many. MHT-X loads all masks at once.
func (s sequence) warnOfBlankMasks(origin int64, say func(string)) {
	const (
		maxBlanks     = 1000    // take MHT-X some seconds, however small they are
		maxBlankBytes = 1 << 28 // a quarter of a gigabyte does no harm on a laptop
	)
	blanks := s.frames[0].exposure - origin
	bytes := blanks * int64(s.Crop.Width) * int64(s.Crop.Height) // at least one for each pixel
	if blanks > maxBlanks || bytes > maxBlankBytes {
		say(fmt.Sprintf("warning: %s begins with frame %d, so its %d frames follow %d blank masks, "+
			"which take MHT-X at least %s of memory; --from-first-frame leaves them out",
			s.Name, s.firstFrame, len(s.frames), blanks, humanize.Bytes(uint64(bytes))))
	}
}

// writeCSVAndShapes writes both files at once, and fills the workbook on the way, since the bubbles
// can be read only once.
func (s sequence) writeCSVAndShapes(ctx context.Context, to storage.Store, book *excelize.File, origin int64) error {
	sheet, err := book.NewStreamWriter(book.GetSheetName(0))
	if err != nil {
		return err
	}
	err = to.Put(ctx, s.folder+"/dataset.csv", func(csv io.Writer) error {
		data := &dataset{csv: csv, sheet: sheet, crop: s.View().Upright(), origin: origin}
		if err := data.addRow("frame", "bubble", "x_px", "y_px", "area_px", "volume_mm3"); err != nil {
			return err
		}
		return to.Put(ctx, s.folder+"/Compressed Data/Shapes.zip", func(w io.Writer) error {
			return s.writeShapes(ctx, w, data)
		})
	})
	if err != nil {
		return err
	}
	return sheet.Flush()
}

// writeShapes writes the archive of masks, and adds each frame's bubbles to the dataset.
func (s sequence) writeShapes(ctx context.Context, w io.Writer, data *dataset) error {
	archive := zip.NewWriter(w)
	encoder := newMaskEncoder(data.crop)
	toUpright := table.ToUpright(s.View()) // MHT-X takes bubbles to rise to the top
	next := data.origin                    // the first exposure without a mask
	addMask := func(bubbles []table.Bubble) error {
		mask, err := encoder.encode(bubbles)
		if err != nil {
			return err
		}
		header := &zip.FileHeader{Name: fmt.Sprintf("Frame_%d.png", data.mhtxFrame(next)), Modified: maskTime}
		next++
		entry, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		_, err = entry.Write(mask)
		return err
	}
	err := s.eachFrame(ctx, data.origin-s.frames[0].dropped(), func(f frame, bubbles []table.Bubble) error {
		for next < f.exposure { // MHT-X takes its frames as evenly spaced
			if err := addMask(nil); err != nil {
				return err
			}
		}
		for i := range bubbles {
			bubbles[i] = toUpright.Bubble(bubbles[i])
			if err := data.addBubble(f.exposure, bubbles[i]); err != nil {
				return err
			}
		}
		return addMask(bubbles)
	})
	if err != nil {
		return err
	}
	return archive.Close()
}

// A dataset is MHT-X's table of bubbles, which is written both as CSV and as a spreadsheet.
type dataset struct {
	csv    io.Writer
	sheet  *excelize.StreamWriter
	crop   image.Rectangle
	origin int64 // the exposure that MHT-X calls frame 1
	rows   int   // so far, with the header
}

// mhtxFrame returns MHT-X's number of an exposure.
func (d *dataset) mhtxFrame(exposure int64) int64 { return exposure - d.origin + 1 }

// addBubble counts as MHT-X does: frames and bubbles from 1, and positions from the centre of the
// crop's lower left pixel, with y up.
func (d *dataset) addBubble(exposure int64, b table.Bubble) error {
	xPx := b.XPx - float64(d.crop.Min.X)
	yPx := float64(d.crop.Max.Y-1) - b.YPx
	return d.addRow(d.mhtxFrame(exposure), b.Bubble+1, xPx, yPx, b.AreaPx, b.VolumeMM3)
}

func (d *dataset) addRow(cells ...any) error {
	d.rows++
	if _, err := fmt.Fprintf(d.csv, "%v,%v,%v,%v,%v,%v\n", cells...); err != nil {
		return err
	}
	firstCell := fmt.Sprint("A", d.rows)
	return d.sheet.SetRow(firstCell, cells)
}
