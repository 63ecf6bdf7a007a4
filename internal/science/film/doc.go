// Package film learns from a sample of frames what stands still in a film, and takes it out of
// each frame. docs/method.md gives the method.
//
// A film is cut into stretches of frames. A Learner takes a sample of one stretch and gives its
// Knowledge, and a Reel applies that knowledge to one frame after another.
//
// A frame is flattened by dividing it by the still background. Liquid, walls and air then all have
// the value of the beam, about 1, and only what moves stands out. A place is blind if no bubble can
// be told there, because it is opaque or never at rest. Learning works on coarse images, which are
// binned until bubbles only just keep their shape.
package film
