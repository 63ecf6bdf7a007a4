// Package bubblescan finds and follows gas bubbles in neutron radiographs of liquid metal. It gives a Go
// program the numbers that the command bubblescan gives. There are three ways in.
//
// [Run] turns a campaign file into a results folder, as "bubblescan run" does:
//
//	results, err := bubblescan.Run(ctx, "campaign.toml", "results", bubblescan.RunOptions{})
//
// [Open] reads a results folder of this or any earlier release:
//
//	results, err := bubblescan.Open(ctx, "s3://bucket/results")
//	...
//	for row, err := range results.Tracks(ctx) {
//		...
//	}
//
// [Measure] takes frames from memory, and needs neither files nor a campaign:
//
//	film := bubblescan.Film{Frames: frames, Darks: darks, Flats: flats}
//	measured, err := bubblescan.Measure(ctx, film, bubblescan.Settings{PixelSizeMM: 0.12, FrameRateHz: 100})
//
// A frame or a sequence that fails does not stop the others, and is no error. Look at the Verdict and the
// warnings before you use the numbers.
//
// The package prints nothing, handles no signal, and leaves the garbage collector's settings alone. It takes
// the keys of S3 from the environment's AWS variables and profiles, as the command does.
package bubblescan
