package frames

import "errors"

// sampleRounds bounds the search for readable frames in a film that has hardly any.
const sampleRounds = 8

// Sample calls try with indices that are spread evenly over so many frames, until as many tries as are
// wanted have succeeded. Where try returns a *Fault, a later round tries the next frame instead. If no
// try succeeds, Sample returns the last of those errors. Any other error ends the sample.
func Sample(count, wanted int, try func(index int) error) error {
	wanted = min(wanted, count)
	tried := map[int]bool{}
	succeeded := 0
	var lastFault error
	for attempt := 0; attempt < sampleRounds*wanted && succeeded < wanted; attempt++ {
		round, place := attempt/wanted, attempt%wanted
		index := (place*count/wanted + round) % count
		if tried[index] {
			continue
		}
		tried[index] = true
		err := try(index)
		_, isFault := errors.AsType[*Fault](err)
		switch {
		case err == nil:
			succeeded++
		case isFault:
			lastFault = err
		default:
			return err
		}
	}
	if succeeded == 0 {
		return lastFault
	}
	return nil
}
