package sealed

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/storage"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// stored returns a store on disk that holds the data as the object "a".
func stored(t *testing.T, data []byte) (Store, Object) {
	folder := t.TempDir()
	backend, err := storage.Open(folder, nil)
	check(t, err)
	s := NewStore(folder, backend)
	o, err := s.Write(t.Context(), "a", func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
	check(t, err)
	return s, o
}

func TestTheChecksumIsSHA256(t *testing.T) {
	const ofABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" // from FIPS 180
	if _, o := stored(t, []byte("abc")); o != (Object{Path: "a", SHA256: ofABC}) {
		t.Errorf("got %+v", o)
	}
}

func TestReadPassesWholeObjectsAndNoByteOfADamagedOne(t *testing.T) {
	for _, size := range []int{1, maxBuffered - 1, maxBuffered, maxBuffered + 1} {
		data := bytes.Repeat([]byte{7}, size)
		s, o := stored(t, data)
		var got bytes.Buffer
		use := func(r io.Reader) error {
			_, err := got.ReadFrom(r)
			return err
		}
		if err := s.Read(t.Context(), o, use); err != nil || !bytes.Equal(got.Bytes(), data) {
			t.Errorf("read %d of %d bytes, error %v", got.Len(), size, err)
		}

		got.Reset()
		data[size-1]++
		check(t, os.WriteFile(s.Locate("a"), data, 0o600))
		if err := s.Read(t.Context(), o, use); !errors.Is(err, storeio.ErrDamaged) || got.Len() > 0 {
			t.Errorf("passed %d of %d damaged bytes, error %v", got.Len(), size, err)
		}
	}
}

func TestOnlyAWholeObjectWithItsOwnSealIsFound(t *testing.T) {
	for accident, c := range map[string]struct {
		happen func(object string) error
		name   string
		found  bool
	}{
		"none":           {func(string) error { return nil }, "a", true},
		"no seal":        {func(object string) error { return os.Remove(object + SealSuffix) }, "a", false},
		"no object":      {os.Remove, "a", false},
		"damaged seal":   {func(object string) error { return os.Truncate(object+SealSuffix, 20) }, "a", false},
		"damaged object": {func(object string) error { return os.Truncate(object, 1) }, "a", false},
		"another's seal": {func(object string) error {
			return os.Rename(object+SealSuffix, filepath.Join(filepath.Dir(object), "b"+SealSuffix))
		}, "b", false},
	} {
		s, o := stored(t, []byte("abc"))
		check(t, Seal(t.Context(), s, o, "a note"))
		check(t, c.happen(s.Locate("a")))
		note, found, err := Find[string](t.Context(), s, c.name)
		if err != nil || found != c.found || (note == "a note") != c.found {
			t.Errorf("%s: found %v, note %q, error %v", accident, found, note, err)
		}
	}
}

func writing(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

func TestASectionIsReadAndCheckedWithoutTheRest(t *testing.T) {
	var data bytes.Buffer
	sections := NewSectionWriter(&data)
	_, err := sections.Add(writing("head"))
	check(t, err)
	tail, err := sections.Add(writing("tail"))
	check(t, err)
	s, whole := stored(t, data.Bytes())
	tail = whole.Sections(tail)[0]
	for content, want := range map[string]string{"headtail": "tail", "HEADtail": "tail", "headTAIL": "", "head": ""} {
		check(t, os.WriteFile(s.Locate(whole.Path), []byte(content), 0o600))
		var got bytes.Buffer
		err := s.Read(t.Context(), tail, func(r io.Reader) error {
			_, err := got.ReadFrom(r)
			return err
		})
		if got.String() != want || errors.Is(err, storeio.ErrDamaged) != (want == "") {
			t.Errorf("%q gives %q and the error %v, want %q", content, got.String(), err, want)
		}
	}
}
