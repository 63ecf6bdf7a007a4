package bubblescan_test

import (
	"context"
	"errors"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/bubblescan/bubblescan"
)

const (
	testdata      = "cmd/bubblescan/testdata/"
	firstRelease  = testdata + "format1/results"
	secondRelease = testdata + "results-1ad239f"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func collect[Row any](rows iter.Seq2[Row, error]) (all []Row, _ error) {
	for row, err := range rows {
		if err != nil {
			return all, err
		}
		all = append(all, row)
	}
	return all, nil
}

func counter[Row any](table func(context.Context) iter.Seq2[Row, error]) func(context.Context) (int, error) {
	return func(ctx context.Context) (int, error) {
		rows, err := collect(table(ctx))
		return len(rows), err
	}
}

// rowsInFile asks another implementation of Parquet than the product's.
func rowsInFile(name string) int {
	file := must(os.Open(name))
	defer file.Close()
	return int(must(parquet.OpenFile(file, must(file.Stat()).Size())).NumRows())
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one with %q", err, words)
	}
}

func TestEveryReleaseGivesAllItsRowsAndNamesTheTablesThatItLacks(t *testing.T) {
	for _, folder := range []string{firstRelease, secondRelease} {
		r := must(bubblescan.Open(t.Context(), folder))
		for name, count := range map[string]func(context.Context) (int, error){
			"frames": counter(r.Frames), "bubbles": counter(r.Bubbles), "tracks": counter(r.Tracks),
			"events": counter(r.Events), "trajectories": counter(r.Trajectories), "profiles": counter(r.Profiles),
			"sequences": counter(r.Sequences), "void": counter(r.Void),
		} {
			got, err := count(t.Context())
			file := filepath.Join(folder, name+".parquet")
			if _, absent := os.Stat(file); absent != nil {
				wantError(t, err, "holds no table "+name+": the version of bubblescan that made these results")
			} else if want := rowsInFile(file); err != nil || got != want {
				t.Errorf("%s: %d rows and the error %v, want %d", file, got, err, want)
			}
		}
		_, err := collect(r.Validations(t.Context()))
		wantError(t, err, "holds no validation.parquet")
	}
}

func TestResultsThatStoredNoVerdictGetOne(t *testing.T) {
	r := must(bubblescan.Open(t.Context(), firstRelease))
	want := []bubblescan.Outcome{
		{Sequence: "fit", Verdict: "good", FramesDone: 4},
		{Sequence: "mrif", Verdict: "good", FramesDone: 4},
	}
	if r.Verdict != "good" || r.Outdated || !reflect.DeepEqual(r.Outcomes, want) {
		t.Errorf("got %+v", r)
	}
}

func TestOutcomesHaveTheRowsOfTheTableWarnings(t *testing.T) {
	r := must(bubblescan.Open(t.Context(), secondRelease))
	var ofOutcomes []bubblescan.Warning
	for _, o := range r.Outcomes {
		ofOutcomes = append(ofOutcomes, o.Warnings...)
	}
	rows := must(collect(r.Warnings(t.Context())))
	if r.Verdict != "check" || len(rows) != 11 || !reflect.DeepEqual(rows, ofOutcomes) {
		t.Errorf("verdict %s; the table has\n%+v\nand the outcomes\n%+v", r.Verdict, rows, ofOutcomes)
	}
}

func TestATableCanBeLeftEarlyAndReadAgain(t *testing.T) {
	tracks := must(bubblescan.Open(t.Context(), secondRelease)).Tracks(t.Context())
	var first bubblescan.Track
	for row, err := range tracks {
		first = must(row, err)
		break
	}
	if all := must(collect(tracks)); len(all) < 2 || !reflect.DeepEqual(all[0], first) {
		t.Errorf("the second reading has %d rows, or starts elsewhere", len(all))
	}
}

func TestADamagedTableGivesAnErrorAndNoRows(t *testing.T) {
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(secondRelease)); err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(folder, "tracks.parquet")
	content := must(os.ReadFile(file))
	content[len(content)/2]++
	write(t, file, string(content))

	rows, err := collect(must(bubblescan.Open(t.Context(), folder)).Tracks(t.Context()))
	wantError(t, err, "tracks.parquet")
	if len(rows) > 0 {
		t.Errorf("got %d rows", len(rows))
	}
}

func TestOpenRefusesWhatHoldsNoResults(t *testing.T) {
	for _, folder := range []string{t.TempDir(), filepath.Join(t.TempDir(), "absent")} {
		if _, err := bubblescan.Open(t.Context(), folder); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: got %v", folder, err)
		}
	}
	_, err := bubblescan.Open(t.Context(), "")
	wantError(t, err, "is empty")
}

func write(t *testing.T, file, content string) {
	t.Helper()
	if err := os.WriteFile(file, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}
