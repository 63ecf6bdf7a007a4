package pipeline

// luminanceFilter keeps the candidates that stand out in their windows once
// SCTMM is applied a second time (Algorithm 6).
func (d *Detector) luminanceFilter(candidates []candidate, s LuminanceSettings) (bright []candidate) {
	for _, c := range candidates {
		window := d.edges.Crop(&d.masked, c.window)
		d.work.SCTMM(window, s.ToneCompression)
		mean, peak := c.Luminance(window, c.window.Min)
		c.luminance = mean * peak
		if c.luminance >= s.Threshold {
			bright = append(bright, c)
		}
	}
	return bright
}
