package frames

import "fmt"

// A Fault is why one frame failed. The other frames go on.
type Fault struct {
	Err error // the cause, which does not name the frame
	// Provisional is set if the frame's bytes do not explain the fault, so that another attempt may succeed.
	Provisional bool
}

func (f *Fault) Error() string { return f.Err.Error() }
func (f *Fault) Unwrap() error { return f.Err }

// IsProvisional is false for a nil fault.
func (f *Fault) IsProvisional() bool { return f != nil && f.Provisional }

// Guard does the work on one frame, and returns why it failed; nil if it did not. A panic becomes a
// provisional fault, so that one frame does not end a night's work. The memory that the work used may
// then be in any state.
func Guard(work func() error) (fault *Fault) {
	defer func() {
		if cause := recover(); cause != nil {
			err := fmt.Errorf("bubblescan broke down on this frame; please report it: %v", cause)
			fault = &Fault{Err: err, Provisional: true}
		}
	}()
	if err := work(); err != nil {
		return &Fault{Err: err}
	}
	return nil
}
