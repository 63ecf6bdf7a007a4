// Package refine follows bubbles through a film, and fits each track at once to its pixels.
// docs/method.md gives the method, and package model draws the bubbles.
//
// A path is a track while it is being found. It has a node in each of its frames, and a node's unknowns
// are model.Terms: the bubble's place, size, shape and gas (its volume times the attenuation).
//
// The fit is Gauss–Newton. The model is linearised at each node, which gives the normal equations of that
// node's frame (linearise.go). Those add up to one banded system for the path (system.go). A smoothness
// prior for each term (prior.go) joins successive nodes, and is learned from the paths (likelihood.go).
// Where bubbles touch, their transmissions multiply and their systems are solved together (joint.go).
//
// Follow gives the order of the steps. Paths start from the detections of single frames (chain.go), and
// from package search (faint.go). Their ends then grow frame by frame (grow.go), for as long as the
// evidence adds up: the logarithm of how much likelier the pixels are with the bubble than without. An end
// may also join another path (meet.go), or meet two others in a merge or a split (event.go).
//
// Within the package, lengths are in pixels of the image that is fitted, with y down. Times are in
// steps: the usual difference between the numbers of successive frames. Results are in pixels of
// the raw frame, and in frame numbers.
//
// A product that is added to something is written float64(x*y) + z, as in package model.
package refine
