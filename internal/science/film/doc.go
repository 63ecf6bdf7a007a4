// Package film learns from a sample of frames what stands still in a film, and takes it out of
// each frame. docs/method.md gives the method.
package film
