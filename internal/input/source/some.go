package source

import "context"

// Remeasured returns a set of the same frames that knows what their headers say, as one from Find does.
// It is for a set that was put together from a run's records, and lists no folder.
func (s *Set) Remeasured(ctx context.Context) (*Set, error) {
	set := &Set{Location: s.Location, Frames: s.Frames, Folder: NewFolder(s.Store, s.Location)}
	return set, set.measure(ctx)
}
