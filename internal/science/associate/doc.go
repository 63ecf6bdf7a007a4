// Package associate decides which bubbles a film has, and which pixels show which. Package estimate fits the
// paths that it proposes, and has the units. docs/method.md gives the method.
//
// One objective ranks the sets of paths: the evidence of the pixels, less the cost of each birth, end and
// jump (objective.go). Evidence is the logarithm of how much likelier the pixels are with some bubbles than
// without. The costs and the tolerances of association are in tolerances.go.
//
// Follow gives the order of the steps. Paths start from the detections of single frames (chain.go) and from
// package search (faint.go), and their ends grow while the evidence adds up (grow.go), also into a merge or
// a split (event.go). Moves then join, cut, swap and drop paths, and each is kept only if it raises the
// objective (improve.go). A path is reported (findings.go) unless the film's noise (noise.go, decoy.go) or
// its background (ghost.go) could have made it.
//
// A product that is added to something is written float64(x*y) + z, as in package model.
package associate
