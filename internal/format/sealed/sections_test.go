package sealed

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/basic/spool"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/storage"
)

func TestSectionsAreReadInOrderUpToOneThatIsDamaged(t *testing.T) {
	folder := t.TempDir()
	backend, err := storage.Open(folder, nil)
	if err != nil {
		t.Fatal(err)
	}
	store := NewStore(folder, backend)
	want := []string{""} // of the zero Object
	for i := range 30 {
		want = append(want, fmt.Sprint("section ", i, ";"))
	}
	want[5] = string(bytes.Repeat([]byte("too large for memory"), 200_000))
	sections := []Object{{}}
	_, err = store.Write(t.Context(), "whole", func(w io.Writer) error {
		writer := NewSectionWriter(w)
		for _, text := range want[1:] {
			section, err := writer.Add(writing(text))
			if err != nil {
				return err
			}
			section.Path = "whole"
			sections = append(sections, section)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	read := func() (got []string, err error) {
		err = store.ReadAhead(t.Context(), sections, func(_ int, data *spool.Buffer) error {
			section, err := data.Bytes()
			got = append(got, string(section))
			return err
		})
		return got, err
	}
	if got, err := read(); err != nil || !slices.Equal(got, want) {
		t.Errorf("%d sections, error %v", len(got), err)
	}

	file := filepath.Join(folder, "whole")
	whole, _ := os.ReadFile(file)
	whole[sections[20].Offset]++
	if err := os.WriteFile(file, whole, 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := read(); !errors.Is(err, storeio.ErrDamaged) || !slices.Equal(got, want[:20]) {
		t.Errorf("after damage, %d sections, error %v", len(got), err)
	}
}
