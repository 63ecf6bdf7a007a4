// Package fit detects the bubbles of one frame. It fits a plane for the background and a dome
// for each bubble, by least squares. docs/method.md gives the method.
//
// A dome is the image of one bubble, as package model draws it. A Scene holds the
// domes found so far, and the residual: the frame less those domes. The caller
// resets the scene to a frame, proposes seeds, and then calls Refine and Search
// in turn until Search finds nothing new.
//
// Lengths are in pixels of the image that is fitted, which is usually binned.
// A significance is an amplitude over its standard error.
//
// A product that is added to something is written float64(x*y) + z, as in package model.
package fit
