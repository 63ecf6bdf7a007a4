// Package search finds bubbles that are too faint for any one frame, by adding up the evidence along
// every path that a bubble could take. docs/method.md gives the method.
//
// It works on cells: blocks of pixels, of which the smallest bubble covers only a few. Lengths are in
// cells, with y down, and times in steps from frame to frame. Evidence is the natural logarithm of
// how much likelier the pixels are with a bubble than without.
//
// A product that is added to something is written float64(x*y) + z, as in package model.
package search
