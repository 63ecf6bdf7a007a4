// Package preview lays the stages of a detection out as one labelled picture.
package preview

import (
	"bytes"
	"fmt"
	"image"
	"slices"
)

// sheetColumns is the panels in a row of a sheet. Five of the widest make a sheet of about 2,000 px.
const sheetColumns = 5

// Sheet returns the panels in rows, lettered as in a paper.
func Sheet(title string, panels []Panel) image.Image {
	lettered := slices.Clone(panels)
	for i, panel := range panels {
		lettered[i].label = fmt.Sprintf("(%c) %s", 'a'+i, panel.label)
	}
	return layOut(title, lettered, sheetColumns)
}

// Sweep returns a column for each value of a setting: the result, and under that the earlier stages
// that the setting changes, last to first. The first column decides which stages there are.
func Sweep(title string, values []string, columns [][]Panel) image.Image {
	var panels []Panel
	for _, stage := range slices.Backward(columns[0]) {
		var row []Panel
		changes := false
		for i, column := range columns {
			panel := findPanel(column, stage.name)
			panel.label = values[i] + ", " + panel.label
			row = append(row, panel)
			changes = changes || !samePicture(panel.image, stage.image)
		}
		if isResult := len(panels) == 0; isResult || changes {
			panels = append(panels, row...)
		}
	}
	return layOut(title, panels, len(columns))
}

// findPanel returns the panel of a stage, or an empty one that says that there is no such stage.
func findPanel(panels []Panel, stage string) Panel {
	for _, panel := range panels {
		if panel.name == stage {
			return panel
		}
	}
	return Panel{label: "no " + stage, image: image.NewRGBA(image.Rectangle{})}
}

func samePicture(a, b *image.RGBA) bool { return a.Rect == b.Rect && bytes.Equal(a.Pix, b.Pix) }
