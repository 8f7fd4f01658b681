package parquet

import (
	"encoding/binary"
	"testing"
)

func TestHadoopLZ4WithSeveralPiecesInABlock(t *testing.T) {
	var src []byte
	for _, block := range [][]string{{"one ", "two ", "three "}, {"four"}} {
		var size int
		var pieces []byte
		for _, text := range block { // each piece is one LZ4 literal
			pieces = append(append(binary.BigEndian.AppendUint32(pieces, uint32(1+len(text))), byte(len(text)<<4)), text...)
			size += len(text)
		}
		src = append(binary.BigEndian.AppendUint32(src, uint32(size)), pieces...)
	}
	const want = "one two three four"
	dst := make([]byte, len(want))
	if err := decodeLegacyLZ4(dst, src); err != nil || string(dst) != want {
		t.Errorf("got %q, %v", dst, err)
	}
	for n := range src {
		if decodeHadoopLZ4(dst, src[:n]) {
			t.Errorf("the first %d bytes passed for the whole", n)
		}
	}
}
