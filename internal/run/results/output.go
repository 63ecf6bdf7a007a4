package results

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// An Output is an object that a task made.
type Output struct {
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
}

// sealSuffix ends the name of an output's seal: a receipt that is written after
// it, and vouches for it to later runs.
const sealSuffix = ".seal.gz"

// OutputName returns the name of the output of a kind of task, given everything that decides it.
func OutputName(kind plan.Kind, extension string, inputs ...any) string {
	return fmt.Sprint("work/", kind, "/", fingerprint.OfJSON(plan.Algorithm, kind, inputs), extension)
}

// Find returns the receipt of an output, if that exists and is whole.
func (f *Folder) Find(ctx context.Context, name string) (r Receipt, found bool, err error) {
	r, err = storeio.ReadJSON[Receipt](ctx, f.Store, name+sealSuffix)
	if err == nil && r.Output.Path == name {
		r.Reused, err = true, f.Copy(ctx, io.Discard, r.Output)
	}
	if storeio.Unusable(err) {
		return Receipt{}, false, nil
	}
	return r, r.Reused && err == nil, err
}

// Keep stores a task's output under a name, and completes the receipt, which
// write may still add to. An output that is provisional from the start is kept
// for this run only; one that is made from such an output differs by name already.
func (f *Folder) Keep(ctx context.Context, t plan.Task, name string, r *Receipt, write func(io.Writer) error) error {
	if t.Probe != nil {
		return nil
	}
	provisional := r.Provisional
	if provisional {
		name = runName(t.Run.ID, t.Part, "provisional", rand.Text())
	}
	hash := sha256.New()
	if err := f.Store.Put(ctx, name, func(w io.Writer) error { return write(io.MultiWriter(w, hash)) }); err != nil {
		return err
	}
	if r.Output = (Output{name, hex.EncodeToString(hash.Sum(nil))}); provisional {
		return nil
	}
	return storeio.WriteJSON(ctx, f.Store, name+sealSuffix, r)
}

// Read passes an output to use, and then checks that it was whole.
func (f *Folder) Read(ctx context.Context, o Output, use func(io.Reader) error) error {
	body, _, err := f.Store.Get(ctx, o.Path, 0, -1)
	if err != nil {
		return err
	}
	defer body.Close()
	hash := sha256.New()
	useErr := use(io.TeeReader(body, hash))
	if _, err := io.Copy(hash, body); err != nil {
		return err
	}
	// Damage explains whatever use may have objected to.
	if hex.EncodeToString(hash.Sum(nil)) != o.SHA256 {
		return fmt.Errorf("%s is %w: its checksum differs; repeat the run to repair it", storepath.Join(f.Location, o.Path), storeio.ErrDamaged)
	}
	return useErr
}

// Copy writes an output to w, and then checks that it was whole.
func (f *Folder) Copy(ctx context.Context, w io.Writer, o Output) error {
	return f.Read(ctx, o, func(r io.Reader) error {
		_, err := io.Copy(w, r)
		return err
	})
}
