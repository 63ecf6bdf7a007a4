package track

// A Stride is one bubble in two frames that are a step or a short gap apart.
type Stride struct {
	From, To Detection // the earlier and the later one
	Numbers  int64     // between the two frames
}

// Strides links the frames as Chains does, and returns each link. It needs no outlines, and smooths
// nothing.
func Strides(frames []Frame, s Settings) (strides []Stride) {
	l := strictLinker(frames, s)
	var number int64
	l.linked = func(t *track, d Detection, _ float64) {
		strides = append(strides, Stride{From: t.last().Detection, To: d, Numbers: number - t.last().frame})
	}
	for _, f := range frames {
		number = f.Number
		l.add(f)
	}
	return strides
}
