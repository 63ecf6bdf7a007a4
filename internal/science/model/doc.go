// Package model draws a bubble and its derivatives, and knows its outline and its volume. Detection
// (package fit), the fit along tracks (package estimate) and the viewer's residual all draw with it.
// docs/method.md gives the formulas.
//
// A bubble's image has three parts:
//
//   - The path through gas (path.go) is a dome over the outline (dome.go, outline.go), or a disc
//     that is flat within a rounded rim.
//   - The beam's response (response.go) turns that path into a transmission. A Profile is the result,
//     from which a volume follows under any response.
//   - The camera blurs the rim, and spreads the image along the bubble's motion (optics.go, motion.go).
//
// A Dome holds the parameters as the kernels take them, and Terms are the same bubble in the unknowns
// of a track. A Renderer draws either. For speed, the kernels compute path and response in one pass.
//
// Lengths are in pixels of the image that is drawn, with y down.
//
// A product that is added to something is written float64(x*y) + z. The conversion keeps arm64 from
// fusing the two steps, which would round differently.
package model
