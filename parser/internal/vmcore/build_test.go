package vmcore

import (
	"bytes"
	"compress/zlib"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
)

// This file makes dumps of made-up kernels.

// architecture says where a kernel has its image and a log that was allocated at boot.
type architecture struct {
	name, uname string
	elf         elf.Machine
	order       binary.ByteOrder
	wordSize    uint64
	// The virtual and physical addresses.
	image, imagePhys, heap, heapPhys uint64
	info                             string
}

var (
	little = binary.LittleEndian
	big    = binary.BigEndian
)

var architectures = []architecture{
	{
		"x86_64", "x86_64", elf.EM_X86_64, little, 8, 0xffffffff87200000, 0x1000000, 0xffff8f3205e00000, 0x5e00000,
		"NUMBER(phys_base)=-102760448\nSYMBOL(init_top_pgt)=ffffffff87201000\n",
	},
	{
		"x86_64 with five levels and SME", "x86_64", elf.EM_X86_64, little, 8,
		0xffffffff81000000, 0x1000000, 0xff11000005e00000, 0x5e00000,
		"NUMBER(phys_base)=0\nSYMBOL(init_top_pgt)=ffffffff81001000\nNUMBER(pgtable_l5_enabled)=1\n" +
			"NUMBER(sme_mask)=140737488355328\n",
	},
	{
		"arm64", "aarch64", elf.EM_AARCH64, little, 8, 0xffff800080000000, 0x40200000, 0xffff000003000000, 0x43000000,
		"NUMBER(VA_BITS)=48\nNUMBER(kimage_voffset)=0xffff80003fe00000\nNUMBER(PHYS_OFFSET)=0x40000000\n",
	},
	{
		"arm64 with 52 bits", "aarch64", elf.EM_AARCH64, little, 8,
		0xffff800080000000, 0x40200000, 0xfff0000003000000, 0x43000000,
		"NUMBER(VA_BITS)=52\nNUMBER(kimage_voffset)=0xffff80003fe00000\nNUMBER(PHYS_OFFSET)=0x40000000\n",
	},
	{
		"arm64 with 52 bits and 16 KiB pages, on a CPU with 47", "aarch64", elf.EM_AARCH64, little, 8,
		0xffffc00080000000, 0x40200000, 0xffff800003000000, 0x43000000,
		"NUMBER(VA_BITS)=52\nNUMBER(kimage_voffset)=0xffffc0003fe00000\nNUMBER(PHYS_OFFSET)=0xfff0800040000000\n",
	},
	{
		"arm64 whose name the hypervisor left out", "Unknown", elf.EM_AARCH64, little, 8,
		0xffff800080000000, 0x40200000, 0xffff000003000000, 0x43000000,
		"NUMBER(VA_BITS)=48\nNUMBER(kimage_voffset)=0xffff80003fe00000\nNUMBER(PHYS_OFFSET)=0x40000000\n",
	},
	{
		"arm64 before 5.4", "aarch64", elf.EM_AARCH64, little, 8,
		0xffffff8008080000, 0x40080000, 0xffffffc003000000, 0x43000000,
		"NUMBER(VA_BITS)=39\nNUMBER(kimage_voffset)=0xffffff7fc8000000\nNUMBER(PHYS_OFFSET)=0x40000000\n",
	},
	{
		"riscv64", "riscv64", elf.EM_RISCV, little, 8, 0xffffffff80000000, 0x80200000, 0xff60000003000000, 0x83000000,
		"NUMBER(KERNEL_LINK_ADDR)=0xffffffff80000000\nNUMBER(va_kernel_pa_offset)=0xfffffffeffe00000\n" +
			"NUMBER(PAGE_OFFSET)=0xff60000000000000\nNUMBER(phys_ram_base)=2147483648\n",
	},
	{"ppc64", "ppc64", elf.EM_PPC64, big, 8, 0xc000000000000000, 0, 0xc000000003000000, 0x3000000, ""},
	{"s390x", "s390x", elf.EM_S390, big, 8, 0x100000, 0x100000, 0x3000000, 0x3000000, ""},
	{
		"s390x since 6.10", "s390x", elf.EM_S390, big, 8, 0x3ffe0000000, 0x1200000, 0x10003000000, 0x3000000,
		"IDENTITYBASE=10000000000\nKERNELOFFSET=3ffe0000000\nKERNELOFFPHYS=1200000\n",
	},
	{
		"loongarch64", "loongarch64", elf.EM_LOONGARCH, little, 8,
		0x9000000000200000, 0x200000, 0x9000000003000000, 0x3000000, "",
	},
	{"mips64", "mips64", elf.EM_MIPS, big, 8, 0xffffffff80100000, 0x100000, 0x9800000003000000, 0x3000000, ""},
	{"i386", "i686", elf.EM_386, little, 4, 0xc1000000, 0x1000000, 0xc3000000, 0x3000000, ""},
	{"i386 with KASLR", "i686", elf.EM_386, little, 4, 0xd5000000, 0x15000000, 0xc3000000, 0x3000000, ""},
	{"arm", "armv7l", elf.EM_ARM, little, 4, 0xc0008000, 0x60008000, 0xc3000000, 0x63000000, ""},
}

// kernel is the memory of a made-up kernel.
type kernel struct {
	architecture
	// pages are by page frame number.
	pages map[uint64][]byte
}

func newKernel(arch architecture) *kernel {
	k := &kernel{architecture: arch, pages: map[uint64][]byte{}}
	k.info += fmt.Sprintf("SYMBOL(_stext)=%x\nCRASHTIME=1772442847\n", arch.image)
	k.poke(min(arch.imagePhys, arch.heapPhys)&^(1<<28-1), []byte{0}) // memory starts here
	if arch.uname == "x86_64" {
		k.mapHeap()
	}
	return k
}

// mapHeap maps the heap with one page of 2 MiB. The tables follow each other from the image's second page on.
func (k *kernel) mapHeap() {
	shift, flags := 39, uint64(1)
	if strings.Contains(k.info, "l5_enabled") {
		shift, flags = 48, flags|1<<47
	}
	for table := k.imagePhys + blockSize; shift >= 21; shift, table = shift-9, table+blockSize {
		entry := (table + blockSize) | flags
		if shift == 21 {
			entry = k.heapPhys | flags | 1<<7 | 1<<63
		}
		k.poke(table+k.heap>>shift%512*8, k.number(8, entry))
	}
}

func (k *kernel) number(size, value uint64) []byte {
	data := make([]byte, 8)
	if k.order.PutUint64(data, value); k.order == big {
		return data[8-size:]
	}
	return data[:size]
}

func (k *kernel) long(value uint64) []byte { return k.number(k.wordSize, value) }

func (k *kernel) poke(phys uint64, data []byte) {
	for len(data) > 0 {
		if k.pages[phys/blockSize] == nil {
			k.pages[phys/blockSize] = make([]byte, blockSize)
		}
		n := copy(k.pages[phys/blockSize][phys%blockSize:], data)
		data, phys = data[n:], phys+uint64(n)
	}
}

// define puts a variable into the image.
func (k *kernel) define(name string, slot uint64, value []byte) {
	k.poke(k.imagePhys+slot*8, value)
	k.info += fmt.Sprintf("SYMBOL(%s)=%x\n", name, k.image+slot*8)
}

// header returns the start of a printk_info or a printk_log for message n, whose level is 4.
func (k *kernel) header(n int, lengths ...uint64) []byte {
	data := k.number(8, uint64(n)*1e9+5000)
	for _, length := range lengths {
		data = append(data, k.number(2, length)...)
	}
	if k.order == big {
		return append(data, 0, 2<<3|4)
	}
	return append(data, 0, 4<<5|2)
}

const (
	textSize  = 1 << 12
	descCount = 1 << 6
)

// logInRing fills the ring buffer of Linux 5.10, and returns the text that it should give.
func (k *kernel) logInRing(messages []string, start uint64) string {
	const descs, infos, data = 0x1000, 0x2000, 0x4000
	idMask := uint64(1)<<(8*k.wordSize-2) - 1
	firstID, position := -uint64(len(messages)/2)&idMask, start*8-textSize
	var want strings.Builder
	k.poke(k.heapPhys, make([]byte, data+textSize))
	for n, text := range messages {
		id := (firstID + uint64(n)) & idMask
		size := (k.wordSize + uint64(len(text)) + 7) &^ 7
		begin, block := position, position
		if begin/textSize != (begin+size)/textSize {
			block = (begin/textSize + 1) * textSize
		}
		position = block + size
		k.poke(k.heapPhys+data+block%textSize, append(k.long(id), text...))
		desc := slices.Concat(k.long(id|2<<(8*k.wordSize-2)), k.long(begin), k.long(position))
		k.poke(k.heapPhys+descs+id%descCount*3*k.wordSize, desc)
		k.poke(k.heapPhys+infos+id%descCount*24+8, append(k.header(n, uint64(len(text))), k.number(4, 1<<31|3)...))
		fmt.Fprintf(&want, "<4>[%5d.000005][    C3] %s\n", n, text)
	}
	k.define("prb", 0, k.long(k.heap))
	for slot, value := range [][]byte{
		k.number(4, 6), k.long(k.heap + descs), k.long(k.heap + infos),
		k.long((firstID + uint64(len(messages)) - 1) & idMask),
		k.long(firstID), k.number(4, 12), k.long(k.heap + data),
	} {
		k.poke(k.heapPhys+uint64(slot)*8, value)
	}
	k.info += fmt.Sprintf("SIZE(prb_desc)=%d\nSIZE(printk_info)=24\n", 3*k.wordSize)
	for _, offset := range strings.Fields(fmt.Sprintf(`printk_ringbuffer.desc_ring)=0 printk_ringbuffer.text_data_ring)=40
		prb_desc_ring.count_bits)=0 prb_desc_ring.descs)=8 prb_desc_ring.infos)=16 prb_desc_ring.head_id)=24
		prb_desc_ring.tail_id)=32 prb_data_ring.size_bits)=0 prb_data_ring.data)=8 atomic_long_t.counter)=0
		prb_desc.state_var)=0 prb_desc.text_blk_lpos)=%[1]d prb_data_blk_lpos.begin)=0 prb_data_blk_lpos.next)=%[1]d
		printk_info.ts_nsec)=8 printk_info.text_len)=16 printk_info.caller_id)=20`, k.wordSize)) {
		k.info += "OFFSET(" + offset + "\n"
	}
	return want.String()
}

// logInRecords fills the buffer of Linux 3.5 to 5.9.
func (k *kernel) logInRecords(messages []string, start uint64) string {
	const headerSize = 16
	first := start * 8 % (textSize - headerSize)
	index := first
	var want strings.Builder
	k.poke(k.heapPhys, make([]byte, textSize))
	for n, text := range messages {
		size := (headerSize + uint64(len(text)) + 7) &^ 7
		if index+size+headerSize > textSize {
			index = 0
		}
		k.poke(k.heapPhys+index, append(k.header(n, size, uint64(len(text)), 0), text...))
		index += size
		fmt.Fprintf(&want, "<4>[%5d.000005] %s\n", n, text)
	}
	k.define("log_buf", 0, k.long(k.heap))
	k.define("log_buf_len", 1, k.number(4, textSize))
	k.define("log_first_idx", 2, k.number(4, first))
	k.define("log_next_idx", 3, k.number(4, index))
	k.info += "SIZE(printk_log)=16\nOFFSET(printk_log.ts_nsec)=0\nOFFSET(printk_log.len)=8\n" +
		"OFFSET(printk_log.text_len)=10\nOFFSET(printk_log.dict_len)=12\n"
	return want.String()
}

// logInText fills the buffer from before Linux 3.5, so that it wraps.
func (k *kernel) logInText(messages []string, start uint64) string {
	text := strings.Repeat("<6>older\n", textSize/8+int(start)) + "<4>" + strings.Join(messages, "\n<4>") + "\n"
	for i := range len(text) {
		k.poke(k.heapPhys+uint64(i)%textSize, []byte{text[i]})
	}
	k.define("log_buf", 0, k.long(k.heap))
	k.define("log_buf_len", 1, k.number(4, textSize))
	k.define("log_end", 2, k.number(4, uint64(len(text))))
	return text[len(text)-textSize:]
}

func (k *kernel) frames() []uint64 { return slices.Sorted(maps.Keys(k.pages)) }

// asELF writes a segment for each page, with no virtual addresses.
func (k *kernel) asELF() []byte {
	note := slices.Concat(k.number(4, 11), k.number(4, uint64(len(k.info))), k.number(4, 0),
		[]byte("VMCOREINFO\x00\x00"+k.info))
	ident := [elf.EI_NIDENT]byte{0x7f, 'E', 'L', 'F', byte(elf.ELFCLASS64), byte(elf.ELFDATA2LSB), 1}
	if k.order == big {
		ident[elf.EI_DATA] = byte(elf.ELFDATA2MSB)
	}
	segments := []elf.Prog64{{Type: uint32(elf.PT_NOTE), Off: blockSize, Filesz: uint64(len(note))}}
	body := padded(note)
	for _, pfn := range k.frames() {
		segments = append(segments, elf.Prog64{
			Type: uint32(elf.PT_LOAD), Off: blockSize + uint64(len(body)), Paddr: pfn * blockSize,
			Filesz: blockSize, Memsz: blockSize,
		})
		body = append(body, k.pages[pfn]...)
	}
	header := elf.Header64{
		Ident: ident, Type: uint16(elf.ET_CORE), Machine: uint16(k.elf), Phoff: 64, Phnum: uint16(len(segments)),
	}
	file, _ := binary.Append(nil, k.order, header)
	file, _ = binary.Append(file, k.order, segments)
	return append(padded(file), body...)
}

func padded(data []byte) []byte { return append(data, make([]byte, -len(data)&(blockSize-1))...) }

var zstdEncoder, _ = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))

var compressors = map[uint64]func([]byte) []byte{
	0: slices.Clone[[]byte],
	flagZlib: func(page []byte) []byte {
		var out bytes.Buffer
		w, _ := zlib.NewWriterLevel(&out, zlib.HuffmanOnly)
		_, _ = w.Write(page)
		_ = w.Close()
		return out.Bytes()
	},
	// One run of 18+255*15+253 literals, and the end mark.
	flagLZO:    func(page []byte) []byte { return slices.Concat(make([]byte, 16), []byte{253}, page, []byte{17, 0, 0}) },
	flagSnappy: func(page []byte) []byte { return snappy.Encode(nil, page) },
	flagZstd:   func(page []byte) []byte { return zstdEncoder.EncodeAll(page, nil) },
}

// asKdump writes a kdump-compressed file.
func (k *kernel) asKdump(flag uint64) []byte {
	frames := k.frames()
	bitmap := padded(make([]byte, frames[len(frames)-1]/8+1))
	header := padded(append([]byte("KDUMP   "), k.number(4, 6)...))
	copy(header[272:], k.uname)
	fieldsAt, infoAt := 424, 32
	if k.wordSize == 4 {
		fieldsAt, infoAt = 412, map[string]int{"armv7l": 24, "i686": 20}[k.uname]
	}
	copy(header[fieldsAt+4:], slices.Concat(k.number(4, blockSize), k.number(4, 1),
		k.number(4, uint64(2*len(bitmap)/blockSize)), k.number(4, uint64(8*len(bitmap)))))
	subHeader := padded(k.long(frames[0] * blockSize))
	copy(subHeader[infoAt:], append(k.number(8, blockSize+128), k.long(uint64(len(k.info)))...))
	copy(subHeader[128:], k.info)
	var descriptors, pages []byte
	pagesAt := 2*blockSize + 2*len(bitmap) + 24*len(frames)
	for _, pfn := range frames {
		bitmap[pfn/8] |= 1 << (pfn % 8)
		page := compressors[flag](k.pages[pfn])
		descriptors = slices.Concat(descriptors, k.number(8, uint64(pagesAt+len(pages))),
			k.number(4, uint64(len(page))), k.number(4, flag), k.number(8, 0))
		pages = append(pages, page...)
	}
	return slices.Concat(header, subHeader, bitmap, bitmap, descriptors, pages)
}

// flatten writes the chunks of a file in reverse order.
func flatten(file []byte, chunkSize int) []byte {
	flat := padded(big.AppendUint64(big.AppendUint64([]byte(flattenedMagic+"\x00\x00\x00\x00"), 1), 1))
	for start := (len(file) - 1) / chunkSize * chunkSize; start >= 0; start -= chunkSize {
		part := file[start:min(start+chunkSize, len(file))]
		flat = append(big.AppendUint64(big.AppendUint64(flat, uint64(start)), uint64(len(part))), part...)
	}
	return append(flat, bytes.Repeat([]byte{0xff}, 16)...)
}
