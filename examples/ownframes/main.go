// Command ownframes shows how a program that reads its own images gets bubblescan's tracks from them.
//
//	go run ./examples/ownframes -pixel-mm 0.12 -rate-hz 100 -diameter-mm 7 FOLDER
//
// FOLDER holds the 16-bit TIFFs frames/frames_N.tif, and may hold dark/dark_N.tif and flat/flat_N.tif.
// The rows of the table tracks go to standard output as JSON lines, and warnings to standard error.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"image"
	"io"
	"io/fs"
	"log"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/image/tiff"

	"github.com/bubblescan/bubblescan"
)

func main() {
	var settings bubblescan.Settings
	flag.Float64Var(&settings.PixelSizeMM, "pixel-mm", 0, "side of a pixel at the sample, in mm (required)")
	flag.Float64Var(&settings.FrameRateHz, "rate-hz", 0, "frames in a second (required)")
	flag.Float64Var(&settings.BubbleDiameterMM, "diameter-mm", 7, "diameter of a typical bubble, in mm")
	flag.Parse()
	log.SetFlags(0)
	if flag.NArg() != 1 {
		log.Fatal("usage: ownframes -pixel-mm MM -rate-hz HZ [-diameter-mm MM] FOLDER")
	}
	if err := printTracks(os.Stdout, os.DirFS(flag.Arg(0)), settings); err != nil {
		log.Fatalf("%s: %v", flag.Arg(0), err)
	}
}

func printTracks(w io.Writer, folder fs.FS, settings bubblescan.Settings) (err error) {
	var film bubblescan.Film
	if film.Frames, film.Numbers, err = readImages(folder, "frames"); err != nil {
		return err
	}
	if film.Darks, _, err = readImages(folder, "dark"); err != nil {
		return err
	}
	if film.Flats, _, err = readImages(folder, "flat"); err != nil {
		return err
	}

	measured, err := bubblescan.Measure(context.Background(), film, settings)
	if err != nil {
		return err
	}
	for _, frame := range measured.Frames {
		if frame.Error != nil {
			log.Printf("frame %d is left out: %s", frame.Frame, *frame.Error)
		}
	}
	for _, warning := range measured.Warnings {
		log.Printf("warning: %s", warning.Message)
	}
	lines := json.NewEncoder(w)
	for _, row := range measured.Tracks {
		if err := lines.Encode(row); err != nil {
			return err
		}
	}
	return nil
}

// readImages returns the images KIND/KIND_N.tif and their numbers, by rising number.
func readImages(folder fs.FS, kind string) (images []bubblescan.Image, numbers []int64, err error) {
	prefix := kind + "/" + kind + "_"
	names, err := fs.Glob(folder, prefix+"*.tif")
	if err != nil {
		return nil, nil, err
	}
	byNumber := map[int64]bubblescan.Image{}
	for _, name := range names {
		number, err := strconv.ParseInt(strings.TrimSuffix(name[len(prefix):], ".tif"), 10, 64)
		if _, isTaken := byNumber[number]; err != nil || isTaken {
			return nil, nil, fmt.Errorf("%s: the name must end in a number of its own", name)
		}
		if byNumber[number], err = readTIFF(folder, name); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	numbers = slices.Sorted(maps.Keys(byNumber))
	for _, number := range numbers {
		images = append(images, byNumber[number])
	}
	return images, numbers, nil
}

func readTIFF(folder fs.FS, name string) (bubblescan.Image, error) {
	file, err := folder.Open(name)
	if err != nil {
		return bubblescan.Image{}, err
	}
	defer file.Close()
	decoded, err := tiff.Decode(file)
	if err != nil {
		return bubblescan.Image{}, err
	}
	gray, ok := decoded.(*image.Gray16)
	if !ok {
		return bubblescan.Image{}, errors.New("the image is not of 16-bit grey values")
	}
	counts := make([]float32, 0, gray.Rect.Dx()*gray.Rect.Dy())
	for y := range gray.Rect.Dy() {
		for x := range gray.Rect.Dx() {
			counts = append(counts, float32(gray.Gray16At(x, y).Y))
		}
	}
	return bubblescan.Image{Pix: counts, Stride: gray.Rect.Dx(), Rect: gray.Rect}, nil
}
