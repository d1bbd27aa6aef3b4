package a64

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"
	"unsafe"

	"golang.org/x/arch/arm64/arm64asm"
)

// checkDecoding checks what the interpreter takes on trust.
func checkDecoding(t *testing.T, encoding uint32) {
	i := Decode(encoding)
	switch {
	case i.Op == Undecoded || i.Op > Undefined:
		t.Fatalf("%08x has operation %d", encoding, i.Op)
	case max(i.D, i.N, i.M, i.A) > Operand:
		t.Fatalf("%08x names a register that does not exist: %+v", encoding, i)
	case (i.Then != 0) != (i.Op >= PrepareUnsigned && i.Op <= PrepareRotate64), i.Then > StorePair64:
		t.Fatalf("%08x is prepared wrongly: %+v", encoding, i)
	case i.Op == Undefined:
		checkReallyUndefined(t, word(encoding))
	}
}

// checkReallyUndefined fails if another decoder finds an integer instruction.
func checkReallyUndefined(t *testing.T, w word) {
	vector, privileged := w.bit(26) && w.field(27, 2) != 0b10, w.field(26, 6) == 0b110101
	// The other decoder lets operands be shifted too far,
	// and a logical immediate be all ones.
	overshifts := (!w.is64() && (w.field(23, 6) == 0b100110 || w.field(25, 4) == 0b0101)) ||
		(w&0x1f200000 == 0x0b200000 && w.field(10, 3) > 4)
	pattern, _ := w.repeatedPattern()
	if vector || privileged || overshifts || (w.field(23, 6) == 0b100100 && pattern == ones(64)) {
		return
	}
	if inst, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, uint32(w))); err == nil {
		t.Errorf("%08x is undefined, but should be %v", uint32(w), inst)
	}
}

func TestRandomWords(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for n := 0; n < 200_000 && !t.Failed(); n++ {
		checkDecoding(t, random.Uint32())
	}
}

func TestInstIsAPowerOfTwoInSize(t *testing.T) {
	if size := unsafe.Sizeof(Inst{}); size != 32 {
		t.Errorf("an Inst has %d bytes, which slows every fetch", size)
	}
}

func FuzzDecode(f *testing.F) {
	for _, encoding := range []uint32{0, 0x91000400, 0xa9bf7bfd, 0xf862d820, 0xd9200800, 0xd503201f} {
		f.Add(encoding)
	}
	f.Fuzz(checkDecoding)
}
