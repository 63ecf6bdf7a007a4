// Package refine follows bubbles through a film, and fits each track at once to its pixels.
// docs/method.md gives the method.
//
// A track has a node in each of its frames, and a node has terms: the bubble's place, size, shape
// and gas. Each frame adds its normal equations to one banded system for the track. A prior for
// each term ties the nodes together, and its strength is learned from the tracks themselves. Where
// bubbles touch, their transmissions multiply and their tracks are solved together.
//
// Follow gives the order of the steps. Tracks start from the sightings of single frames, and from
// package search. Their ends then grow frame by frame, until they lose the bubble, join another
// track, or meet in a merge or a split.
//
// Within the package, lengths are in pixels of the image that is fitted, with y down. Times are in
// steps: the usual difference between the numbers of successive frames. Results are in pixels of
// the raw frame, and in frame numbers.
//
// A product that is added to something is written float64(x*y) + z, as in package fit.
package refine
