package imagefile

import (
	"encoding/binary"
	"math"
	"testing"
)

// FuzzTheShortWaysGiveTheSameSamples holds the decoding of the usual formats to the general one.
func FuzzTheShortWaysGiveTheSameSamples(f *testing.F) {
	row := make([]byte, 150)
	for i := range row {
		row[i] = byte(i * 127)
	}
	for kind := range uint8(6) {
		for _, zero := range []float64{0, 1 << 15, 0.1} {
			f.Add(row, kind, zero, kind)
		}
	}
	f.Fuzz(func(t *testing.T, row []byte, kind uint8, zero float64, first uint8) {
		p := &Page{layout: layout{bits: 16, scale: 1, zero: zero}}
		p.order = []binary.ByteOrder{binary.LittleEndian, binary.BigEndian}[kind%2]
		p.format = []int{unsigned, signed, floating}[kind/2%3]
		if p.format == floating {
			p.bits = 32
		}
		count := len(row)*8/p.bits - int(first)
		if count <= 0 {
			return
		}
		got, want := make([]float32, count), make([]float32, count)
		convertSingle(got, p, row, int(first))
		convert(want, p, row, int(first))
		for i := range got {
			bothNaN := math.IsNaN(float64(got[i])) && math.IsNaN(float64(want[i]))
			if got[i] != want[i] && !bothNaN {
				t.Fatalf("sample %d of %s is %v, want %v", i, p.Type(), got[i], want[i])
			}
		}
	})
}
