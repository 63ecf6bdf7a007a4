// Package film estimates what does not move in a film, and removes it from each frame: the background,
// the noise of each place, and the afterglow. docs/method.md gives the method.
//
// A film is cut into frame ranges, each with a background of its own. A Learner takes a sample of one
// range and returns its Background, and a Flattener removes that from one frame after another.
//
// A frame is flattened by dividing it by the background. Liquid, walls and air then all have the value
// of the beam, about 1, and only what moves stands out. A place is blind if no bubble can be detected
// there, because the place is opaque or never at rest. Learning works on coarse images, which are
// binned until bubbles only just keep their shape.
package film
