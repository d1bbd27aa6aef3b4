package vmcore

import (
	"fmt"
	"strings"
)

// translate returns the physical address of a virtual one. The log lies in the kernel's image, or, if it was
// made larger at boot, in the linear map of all memory. So these two are all that an architecture has to know.
func (m *memory) translate(addr uint64) uint64 {
	for _, s := range m.segments {
		// arm64's kexec-tools have been wrong about the linear map, and its VMCOREINFO never is.
		if addr-s.virtual < s.memorySize && !m.info.has("NUMBER(kimage_voffset)") {
			return addr - s.virtual + s.physical
		}
	}
	is := func(family string) bool { return strings.HasPrefix(m.machine, family) }
	switch {
	case is("x86_64"):
		return m.translateX86(addr)
	case is("aarch64"):
		return m.translateARM64(addr)
	case is("riscv"):
		return m.translateRISCV(addr)
	case is("s390"):
		return m.translateS390(addr)
	case is("ppc64"):
		return addr &^ (0xf << 60)
	case is("loongarch"):
		return addr & (1<<48 - 1)
	case is("mips"):
		return translateMIPS(addr, m.wordSize)
	case is("arm"), is("ppc"), isI386(m.machine):
		// The image lies near the start of the linear map, which is a multiple of 256 MiB.
		// KASLR moves that of i386 farther up, but the map never starts above 3 GiB.
		linearMap := min(m.symbol("_stext")&^(1<<28-1), 3<<30)
		return addr - linearMap + m.physBase
	}
	m.fail(fmt.Errorf(`memory dumps of the machine %q are not read: get the log with "makedumpfile --dump-dmesg"`,
		m.machine))
	return 0
}

func isI386(machine string) bool {
	return strings.HasPrefix(machine, "i") && strings.HasSuffix(machine, "86")
}

// translateX86 has to walk the page tables for the linear map, whose start KASLR moves and VMCOREINFO omits.
func (m *memory) translateX86(addr uint64) uint64 {
	const imageMap = 0xffffffff80000000 // __START_KERNEL_map
	physBase, ok := m.info.number("NUMBER(phys_base)")
	if !ok { // before Linux 4.10
		physBase = m.physBase
	}
	if addr >= imageMap {
		return addr - imageMap + physBase
	}
	top, ok := m.info.number("SYMBOL(init_top_pgt)")
	if !ok { // before Linux 4.13
		top = m.symbol("init_level4_pgt")
	}
	return m.walkX86(top-imageMap+physBase, addr)
}

// walkX86 looks an address up in the page tables, whose top one is at the physical address table.
func (m *memory) walkX86(table, addr uint64) uint64 {
	const present, huge, levelBits, pageBits = 1 << 0, 1 << 7, 9, 12
	fiveLevels, _ := m.info.number("NUMBER(pgtable_l5_enabled)")
	encrypted, _ := m.info.number("NUMBER(sme_mask)")
	frameMask := (1<<52 - 1<<pageBits) &^ encrypted
	for shift := pageBits + levelBits*(3+fiveLevels&1); m.err == nil; shift -= levelBits {
		var raw [8]byte
		m.fail(m.readPhysical(raw[:], (table+addr>>shift%(1<<levelBits)*8)&^7))
		entry := m.order.Uint64(raw[:])
		if entry&present == 0 {
			m.fail(damaged("the log's address %#x is not mapped", addr))
		}
		if shift == pageBits || entry&huge != 0 {
			within := uint64(1)<<shift - 1
			return entry&frameMask&^within | addr&within
		}
		table = entry & frameMask
	}
	return 0
}

// translateARM64 knows both layouts. Since Linux 5.4 the linear map is the lower half of the kernel's addresses,
// and the image is in the upper one. Before that it was the other way round.
func (m *memory) translateARM64(addr uint64) uint64 {
	addr |= 0xff << 56 // the top byte may be a tag
	vaBits := m.need("NUMBER(VA_BITS)")
	middle := ^uint64(0) << (min(vaBits, 48) - 1)
	linearMap, inImage := middle, addr < middle
	if image := m.symbol("_stext"); image >= middle {
		// With 52 bits and pages of 16 KiB, the linear map reaches beyond the middle.
		linearMap, inImage = ^uint64(0)<<vaBits, addr >= image&^(blockSize-1)
	}
	if inImage {
		return addr - m.need("NUMBER(kimage_voffset)")
	}
	return addr - linearMap + m.need("NUMBER(PHYS_OFFSET)")
}

func (m *memory) translateRISCV(addr uint64) uint64 {
	if m.wordSize == 8 && addr >= m.need("NUMBER(KERNEL_LINK_ADDR)") {
		return addr - m.need("NUMBER(va_kernel_pa_offset)")
	}
	return addr - m.need("NUMBER(PAGE_OFFSET)") + m.need("NUMBER(phys_ram_base)")
}

// translateS390 has nothing to do before Linux 6.10, when virtual addresses were the physical ones.
func (m *memory) translateS390(addr uint64) uint64 {
	linearMap, ok := m.info.number("IDENTITYBASE")
	if !ok {
		return addr
	}
	if image := m.need("KERNELOFFSET"); addr >= image {
		return addr - image + m.need("KERNELOFFPHYS")
	}
	return addr - linearMap
}

func translateMIPS(addr, wordSize uint64) uint64 {
	const ckseg0 = 0xffffffff80000000
	if wordSize == 4 || addr >= ckseg0 {
		return addr & (512<<20 - 1)
	}
	return addr & (1<<48 - 1) // XKPHYS
}
