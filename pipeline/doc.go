// Package pipeline finds gas bubbles in one neutron radiograph of liquid metal. For a film, use
// [github.com/bubblescan/bubblescan.Measure] or a run instead, which call this package on each frame.
//
// One frame alone gives the outline of a bubble that stands out of that frame's noise, against an even
// background. It cannot tell walls and blemishes from bubbles, take out the afterglow of the frame before,
// show a bubble that is too faint for a single exposure, or give velocities, tracks and the scale of volumes.
// At a low dose a [Detector] therefore finds only a part of the bubbles that a run finds, and has no way to
// say so. It is for single images, and for the paper's method.
//
// MethodMRIF is the method of Birjukovs et al., "Resolving gas bubbles ascending
// in liquid metal from low-SNR neutron radiography images", Applied Sciences 11,
// 9710 (2021), doi:10.3390/app11209710. Algorithm numbers refer to that paper, and
// so do the names MRIF (multi-scale recursive interrogation filter) and SCTMM (soft
// colour tone map masking). A halo is the ring that a gradient filter draws around
// a bubble, and a segment is a connected set of pixels.
//
// On one frame, MethodFit takes the detections of that method as seeds, and measures each bubble
// by fitting the transmission through gas to the unfiltered pixels.
//
// Coordinates are pixels of the raw frame: centres at integers, x to the right,
// y down. A result depends on the frame, calibration and settings alone (and on
// Detector.Film, which only bubblescan's own stages set), and is the same
// to the last bit on every machine.
package pipeline
