// Package flaw finds the pixels of a frame that do not measure the neutrons: saturated pixels, which
// are at the camera's highest value (its ceiling), and areas that are unlit or dead. The package also
// detects a film whose moving features are dark, as after an inversion of the values.
package flaw
