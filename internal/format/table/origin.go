package table

// Bubbles are measured from the crop's lower left corner, but the tables count x_mm and y_mm from the key origin_px.
// This file takes those columns from the one to the other, so that a new origin repeats no measurement.

// A Corner is where the upright crop's lower left corner lies in the tables. It is zero without origin_px.
type Corner struct {
	XMM, YMM float64 // to the right of the origin, and above it
}

func (c Corner) add(xMM, yMM *float64) {
	*xMM += c.XMM
	*yMM += c.YMM
}

// Bubble returns a row whose place counts from the origin.
func (c Corner) Bubble(b Bubble) Bubble {
	c.add(&b.XMM, &b.YMM)
	return b
}

// Track returns a row whose place counts from the origin.
func (c Corner) Track(t Track) Track {
	c.add(&t.XMM, &t.YMM)
	return t
}

// Event returns a row whose place counts from the origin.
func (c Corner) Event(e Event) Event {
	c.add(&e.XMM, &e.YMM)
	return e
}

// VoidCell returns a row whose place counts from the origin.
func (c Corner) VoidCell(cell VoidCell) VoidCell {
	c.add(&cell.XMM, &cell.YMM)
	return cell
}

// Profile returns a row whose heights count from the origin.
func (c Corner) Profile(p Profile) Profile {
	p.YMM += c.YMM
	p.YMinMM += c.YMM
	p.YMaxMM += c.YMM
	return p
}
