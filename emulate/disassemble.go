package emulate

import (
	"encoding/binary"
	"fmt"
	"strings"

	"golang.org/x/arch/arm64/arm64asm"
)

// Disassemble returns an instruction in GNU syntax. It knows all of Armv8.0,
// floating point and SIMD included, and gives anything else as ".inst".
func Disassemble(word uint32) string {
	if word>>16 == 0 {
		return fmt.Sprintf("udf #%#x", word)
	}
	inst, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, word))
	if err != nil {
		return fmt.Sprintf(".inst 0x%08x", word)
	}
	return strings.TrimSpace(arm64asm.GNUSyntax(inst))
}
