package export

import (
	"archive/zip"
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// MHT-X holds frame numbers in 16 bits, and its first version takes its grey scale from the sixteenth mask.
const mhtxLastFrame, mhtxLeastMasks = 65535, 16

var mhtxHeader = []any{"frame", "bubble", "x_px", "y_px", "area_px", "volume_mm3"}

// MHTX writes, for each sequence, a folder that both versions of MHT-X open.
func MHTX(ctx context.Context, to storage.Store, from *results.Reader, say func(string)) error {
	return eachSequence(ctx, from, func(s sequence) error {
		switch {
		case s.last+1 > mhtxLastFrame:
			return refusal(fmt.Sprintf("MHT-X counts frames only to %d, and this one reaches %d; split it, and number each part from 0", mhtxLastFrame, s.last+1))
		case s.Bubbles >= excelize.TotalRows:
			return refusal(fmt.Sprintf("MHT-X reads a spreadsheet, which holds %d rows, and this one has %d bubbles; split it", excelize.TotalRows-1, s.Bubbles))
		case s.Bubbles == 0:
			say(fmt.Sprintf("warning: %s has no bubbles, so MHT-X has nothing to track", s.Name))
		case s.last+1 < mhtxLeastMasks:
			say(fmt.Sprintf("warning: %s has fewer than %d frames, which version 1 of MHT-X needs", s.Name, mhtxLeastMasks))
		}
		book := excelize.NewFile()
		defer book.Close()
		sheet, err := book.NewStreamWriter(book.GetSheetName(0))
		if err != nil {
			return err
		}
		err = to.Put(ctx, s.folder+"/dataset.csv", func(text io.Writer) error {
			rows := 0
			row := func(cells ...any) error {
				rows++
				_, err := fmt.Fprintf(text, "%v,%v,%v,%v,%v,%v\n", cells...)
				return cmp.Or(err, sheet.SetRow(fmt.Sprint("A", rows), cells))
			}
			if err := row(mhtxHeader...); err != nil {
				return err
			}
			return to.Put(ctx, s.folder+"/Compressed Data/Shapes.zip", func(w io.Writer) error { return s.writeShapes(ctx, w, row) })
		})
		if err := cmp.Or(err, sheet.Flush()); err != nil {
			return err
		}
		say(fmt.Sprintf("%s: %d bubbles in %d frames", s.folder, s.Bubbles, s.last+1))
		return to.Put(ctx, s.folder+"/dataset.xlsx", func(w io.Writer) error { return book.Write(w) })
	})
}

// writeShapes writes the archive of masks, and passes the rows on the way. MHT-X finds a mask by its place, so they start at frame 0.
func (s sequence) writeShapes(ctx context.Context, w io.Writer, row func(...any) error) error {
	archive, crop := zip.NewWriter(w), s.Crop.Rect()
	err := s.eachMask(ctx, 0, func(frame int64, bubbles []table.Bubble, mask []byte) error {
		for _, b := range bubbles {
			if err := row(frame+1, b.Bubble+1, b.XPx-float64(crop.Min.X), float64(crop.Max.Y-1)-b.YPx, b.AreaPx, b.VolumeMM3); err != nil {
				return err
			}
		}
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: fmt.Sprintf("Frame_%d.png", frame+1), Modified: time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)})
		if err == nil {
			_, err = entry.Write(mask)
		}
		return err
	})
	return cmp.Or(err, archive.Close())
}
