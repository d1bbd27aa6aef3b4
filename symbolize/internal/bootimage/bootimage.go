// Package bootimage opens the files that a machine boots from, and finds in them
// what a vmlinux has in its headers: sections, symbols, notes and BTF.
package bootimage

import (
	"bytes"
	"debug/pe"
	"encoding/binary"
	"errors"
)

var errCut = errors.New("the boot image is cut short; copy or download it again")

func hasAt(data []byte, offset int, magic string) bool {
	return len(data) > offset && bytes.HasPrefix(data[offset:], []byte(magic))
}

func isBzImage(data []byte) bool { return hasAt(data, 0x202, "HdrS") }

// IsWrapper reports whether data starts like a file that has a kernel inside it.
func IsWrapper(data []byte) bool { return isBzImage(data) || (hasAt(data, 0, "MZ") && !IsFlat(data)) }

// Unwrap returns the kernel inside a bzImage, an EFI zboot file or a unified kernel image.
// It may be compressed, or wrapped again. Other bytes may follow it.
func Unwrap(data []byte) ([]byte, error) {
	switch {
	case isBzImage(data):
		return unwrapBzImage(data)
	case hasAt(data, 4, "zimg") && len(data) >= 16:
		// Some versions give a size that is a few bytes short of the payload's.
		const slack = 12
		start, size := binary.LittleEndian.Uint32(data[8:]), binary.LittleEndian.Uint32(data[12:])
		payload, err := part(data, uint64(start), uint64(size))
		if err == nil && !hasAt(payload, 0, "\x02\x21\x4c\x18") { // LZ4 has no end marker to stop at
			payload = data[start:min(uint64(start)+uint64(size)+slack, uint64(len(data)))]
		}
		return payload, err
	}
	return unwrapUnified(data)
}

func part(data []byte, start, size uint64) ([]byte, error) {
	if start+size > uint64(len(data)) {
		return nil, errCut
	}
	return data[start : start+size], nil
}

// unwrapBzImage follows the header that Documentation/arch/x86/boot.rst describes.
func unwrapBzImage(data []byte) ([]byte, error) {
	const setupSectorsAt, versionAt, payloadAt, headerEnd = 0x1f1, 0x206, 0x248, 0x250
	const sectorSize, firstWithPayload = 512, 0x208
	le := binary.LittleEndian
	if len(data) < headerEnd {
		return nil, errCut
	}
	if le.Uint16(data[versionAt:]) < firstWithPayload {
		return nil, errors.New("it is a boot image from before Linux 2.6.26; use the vmlinux that it was made from")
	}
	setupSize := (uint64(data[setupSectorsAt]) + 1) * sectorSize
	return part(data, setupSize+uint64(le.Uint32(data[payloadAt:])), uint64(le.Uint32(data[payloadAt+4:])))
}

// unwrapUnified returns the ".linux" section of an EFI program.
func unwrapUnified(data []byte) ([]byte, error) {
	const headerPointerAt, signature = 0x3c, "PE\x00\x00"
	if len(data) < headerPointerAt+4 {
		return nil, errCut
	}
	start := int(binary.LittleEndian.Uint32(data[headerPointerAt:]) & (1<<31 - 1))
	errOther := errors.New("it is an EFI program with no kernel in it")
	if !hasAt(data, start, signature) {
		return nil, errOther
	}
	// pe.NewFile would refuse machines that it does not know.
	in := bytes.NewBuffer(data[start+len(signature):])
	var header pe.FileHeader
	if binary.Read(in, binary.LittleEndian, &header) != nil {
		return nil, errCut
	}
	in.Next(int(header.SizeOfOptionalHeader))
	for range header.NumberOfSections {
		var section pe.SectionHeader32
		if binary.Read(in, binary.LittleEndian, &section) != nil {
			return nil, errCut
		}
		if string(section.Name[:]) == ".linux\x00\x00" {
			return part(data, uint64(section.PointerToRawData), uint64(min(section.VirtualSize, section.SizeOfRawData)))
		}
	}
	return nil, errOther
}
