// Package estimate fits tracks to the pixels of a film, each track at once. Which pixels belong to which track
// is for package associate to decide. docs/method.md gives the method, and package model draws the bubbles.
//
// A Path is a track while it is fitted. It has a Node in each of its frames, and a node's unknowns
// are model.Terms: the bubble's place, size, shape and gas (its volume times the attenuation).
//
// The fit is Gauss–Newton. The model is linearised at each node, which gives the normal equations of that
// node's frame (linearise.go). Those add up to one banded system for the path (system.go). A smoothness
// prior for each term (prior.go) joins successive nodes, and is learned from the paths (likelihood.go).
// Where bubbles touch, their transmissions multiply and their systems are solved together (joint.go).
// What the images of all bubbles share is learned from the paths too (optics.go).
// A Snapshot lets a caller change the paths on trial, and tells what the change has gained (snapshot.go).
//
// Within the package, lengths are in pixels of the image that is fitted, with y down. Times are in
// steps: the usual difference between the numbers of successive frames. Results are in pixels of
// the raw frame, and in frame numbers.
//
// A product that is added to something is written float64(x*y) + z, as in package model.
package estimate
