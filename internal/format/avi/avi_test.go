package avi

import (
	"bytes"
	"errors"
	"image"
	"io"
	"slices"
	"testing"

	"golang.org/x/image/riff"
)

// readChunks adds the content of each chunk to found, under its path of lists.
func readChunks(t *testing.T, r *riff.Reader, path string, found map[string][][]byte) {
	for {
		code, size, content, err := r.Next()
		if errors.Is(err, io.EOF) {
			return
		}
		check(t, err)
		if code == riff.LIST {
			kind, list, err := riff.NewListReader(size, content)
			check(t, err)
			readChunks(t, list, path+string(kind[:])+"/", found)
			continue
		}
		data, err := io.ReadAll(content)
		check(t, err)
		found[path+string(code[:])] = append(found[path+string(code[:])], data)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAnotherReaderFindsThePicturesAndTheIndexPointsAtThem(t *testing.T) {
	pictures := [][]byte{[]byte("odd"), []byte("even"), []byte("the longest")}
	film := New(image.Pt(720, 944), 12.5)
	defer film.Close()
	for _, picture := range pictures {
		check(t, film.Add(picture))
	}
	var file bytes.Buffer
	_, err := film.WriteTo(&file)
	check(t, err)
	kind, r, err := riff.NewReader(bytes.NewReader(file.Bytes()))
	check(t, err)
	found := map[string][][]byte{}
	readChunks(t, r, "", found)
	if string(kind[:]) != "AVI " || !slices.EqualFunc(found["movi/00dc"], pictures, bytes.Equal) {
		t.Fatalf("a file of the kind %q has %q", kind, found)
	}

	// The offsets and sizes are those of the format's description.
	for _, c := range []struct {
		chunk              string
		size, offset, want int
	}{
		{"hdrl/avih", 56, 0, 80_000}, {"hdrl/avih", 56, 16, 3}, {"hdrl/avih", 56, 32, 720}, {"hdrl/avih", 56, 36, 944},
		{"hdrl/strl/strh", 56, 20, 1000}, {"hdrl/strl/strh", 56, 24, 12_500}, {"hdrl/strl/strh", 56, 32, 3},
		{"hdrl/strl/strf", 40, 0, 40}, {"hdrl/strl/strf", 40, 4, 720}, {"hdrl/strl/strf", 40, 8, 944},
	} {
		content := found[c.chunk][0]
		if got := int(order.Uint32(content[c.offset:])); len(content) != c.size || got != c.want {
			t.Errorf("%s has %d bytes, and %d at %d; want %d and %d",
				c.chunk, len(content), got, c.offset, c.size, c.want)
		}
	}
	movi := bytes.Index(file.Bytes(), []byte("movi"))
	for i, want := range pictures {
		entry := found["idx1"][0][16*i:]
		offset, size := int(order.Uint32(entry[8:])), order.Uint32(entry[12:])
		if got := file.Bytes()[movi+offset+8:][:size]; !bytes.Equal(got, want) {
			t.Errorf("entry %d of the index points at %q", i, got)
		}
	}
	if movi+codeBytes+chunkHeadBytes > maxHeaderBytes {
		t.Errorf("the list of pictures starts at %d, beyond the room that is kept for the headers", movi)
	}
}
