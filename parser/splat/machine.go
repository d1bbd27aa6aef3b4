package splat

import "encoding/hex"

// Arch is a processor architecture.
type Arch string

// The architectures that a report's text can tell apart.
const (
	ArchAMD64     Arch = "x86_64"
	ArchI386      Arch = "i386"
	ArchARM64     Arch = "arm64"
	ArchARM       Arch = "arm"
	ArchRISCV     Arch = "riscv"
	ArchPowerPC   Arch = "powerpc"
	ArchS390      Arch = "s390"
	ArchMIPS      Arch = "mips"
	ArchLoongArch Arch = "loongarch"
)

// Register is a register's value, under the name that the kernel printed, in lower case.
type Register struct {
	Name  string  `json:"name"`
	Value Address `json:"value"`
}

// Code is the machine code around the instruction that trapped.
type Code struct {
	// Bytes are in memory order. Where the kernel prints whole words, it is taken
	// to be little-endian.
	Bytes HexBytes `json:"bytes"`
	// Marked is the index of the first byte of that instruction.
	Marked Optional[int] `json:"marked,omitzero"`
}

// HexBytes are bytes that JSON shows as one hex string.
type HexBytes []byte

// MarshalText implements [encoding.TextMarshaler].
func (b HexBytes) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, b), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (b *HexBytes) UnmarshalText(text []byte) (err error) {
	*b, err = hex.AppendDecode(nil, text)
	return err
}
