package columnar

import (
	"bytes"
	"errors"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/ipc"
)

// Inner has a field of its own name, as table.Frame has.
type Inner struct {
	Inner int64 `json:"inner"`
}

type nestedRow struct {
	Inner
	Members []testRow `json:"members"`
}

// nestedRows has from none to six members in a row, and fills several batches.
func nestedRows() []nestedRow {
	var rows []nestedRow
	members := testRows()
	for i := range 8000 {
		row := nestedRow{Inner: Inner{int64(i)}}
		if i%7 != 0 {
			row.Members = members[i : i+i%7]
		}
		rows = append(rows, row)
	}
	return rows
}

func streamOf[Row any](t *testing.T, rows []Row) *bytes.Buffer {
	t.Helper()
	var stream bytes.Buffer
	if err := WriteStream(&stream, all(rows)); err != nil {
		t.Fatal(err)
	}
	return &stream
}

func readAll[Row any](t *testing.T, stream io.Reader) ([]Row, error) {
	var rows []Row
	err := ReadStream(t.Context(), stream, func(row Row) error {
		rows = append(rows, row)
		return nil
	})
	return rows, err
}

func TestAStreamGivesBackNestedRows(t *testing.T) {
	for _, want := range [][]nestedRow{nil, nestedRows()} {
		if got, err := readAll[nestedRow](t, streamOf(t, want)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%d of %d rows, error %v", len(got), len(want), err)
		}
	}
}

func TestAReaderMayTakeFewerColumnsButNoOthers(t *testing.T) {
	got, err := readAll[Inner](t, streamOf(t, nestedRows()))
	if err != nil || len(got) != 8000 || got[7999].Inner != 7999 {
		t.Errorf("%d rows, error %v", len(got), err)
	}
	_, err = readAll[testRow](t, streamOf(t, nestedRows()))
	if err == nil || !strings.Contains(err.Error(), "no column name") {
		t.Errorf("error %v", err)
	}
}

func TestBatchesStaySmallHoweverLargeTheRowsAre(t *testing.T) {
	const rowBytes = 100_000
	row := nestedRow{Members: []testRow{{Contour: make([]float32, rowBytes/4)}}}
	var stream bytes.Buffer
	err := WriteStream(&stream, func(emit func(nestedRow) error) error {
		for emitted := range 200 {
			if held := emitted*rowBytes - stream.Len(); held > 1<<20 {
				t.Fatalf("the writer holds back %d bytes", held)
			}
			if err := emit(row); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := ipc.NewReader(bytes.NewReader(stream.Bytes())); err != nil {
		t.Errorf("the stream is not Arrow's: %v", err)
	}

	size := stream.Len()
	enough := errors.New("enough")
	err = ReadStream(t.Context(), &stream, func(nestedRow) error { return enough })
	if taken := size - stream.Len(); !errors.Is(err, enough) || taken > 1<<20 {
		t.Errorf("the reader took %d bytes for one row, error %v", taken, err)
	}
}

func TestANumberThatIsNotFiniteIsRefusedByItsColumn(t *testing.T) {
	for column, member := range map[string]testRow{
		"size":    {Size: new(math.NaN())},
		"contour": {Contour: []float32{1, float32(math.Inf(-1))}},
	} {
		err := WriteStream(io.Discard, all([]nestedRow{{Members: []testRow{member}}}))
		if err == nil || !strings.Contains(err.Error(), "column "+column) {
			t.Errorf("%s: error %v", column, err)
		}
	}
}

func TestEachByteThatIsNotUTF8BecomesAReplacementCharacter(t *testing.T) {
	got, err := readAll[testRow](t, streamOf(t, []testRow{{Name: "gr\xf6\xdfe ä"}}))
	if err != nil || got[0].Name != "gr\uFFFD\uFFFDe ä" {
		t.Errorf("got %+v, error %v", got, err)
	}
}

func TestAStreamGivesBackBytesThatAreNoText(t *testing.T) {
	type patch struct {
		Codes []byte `json:"codes"`
	}
	type row struct {
		patch
		Patches []patch `json:"patches"`
	}
	everyByte := make([]byte, 256)
	for i := range everyByte {
		everyByte[i] = byte(i)
	}
	// The rows fill several batches, so a row that kept a batch's memory would be overwritten.
	want := []row{{}}
	for i := range 5000 {
		codes := everyByte[i%len(everyByte):]
		want = append(want, row{patch{codes}, []patch{{everyByte}, {}, {codes}}})
	}
	got, err := readAll[row](t, streamOf(t, want))
	samePatch := func(a, b patch) bool { return bytes.Equal(a.Codes, b.Codes) }
	sameRow := func(a, b row) bool {
		return samePatch(a.patch, b.patch) && slices.EqualFunc(a.Patches, b.Patches, samePatch)
	}
	if err != nil || !slices.EqualFunc(got, want, sameRow) {
		t.Errorf("%d of %d rows, error %v", len(got), len(want), err)
	}
}
