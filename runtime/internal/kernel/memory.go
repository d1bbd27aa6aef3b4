package kernel

import (
	"bytes"
	"errors"

	"github.com/ksplat/ksplat/emulate"
)

// bytesPerStep is how much memory the kernel moves for the cost of an instruction.
const bytesPerStep = 16

// region is a range of kernel addresses whose pages are made when first touched.
type region struct {
	start, end uint64
	populate   func(page uint64, access emulate.Access)
}

// AddRegion has populate called for each page in a range that an access finds
// missing. The access goes on if populate maps the page.
func (k *Kernel) AddRegion(start, end uint64, populate func(page uint64, access emulate.Access)) {
	k.regions = append(k.regions, region{start, end, populate})
}

func (k *Kernel) populate(addr uint64, access emulate.Access) {
	for _, r := range k.regions {
		if addr >= r.start && addr < r.end {
			r.populate(addr&^(PageSize-1), access)
			return
		}
	}
}

// Must turns an error of the machine's into an oops, or else a panic.
func (k *Kernel) Must(err error) {
	if err == nil {
		return
	}
	if fault, ok := errors.AsType[*emulate.Fault](err); ok {
		k.Fault(*fault)
	}
	k.Panic("%v", err)
}

// guard keeps the kernel's own accesses out of user memory, as PAN would.
func (k *Kernel) guard(ptr, size uint64, access emulate.Access) {
	if ptr&(1<<55) != 0 || size == 0 {
		return
	}
	fault := emulate.Fault{Kind: emulate.FaultUnmapped, Access: access, Addr: ptr}
	if k.M.View(ptr, 1, emulate.Read) != nil {
		fault.Kind = emulate.FaultPermission
	}
	k.Fault(fault)
}

// Peek reads a number behind the sanitizer's back. A bad address is an oops,
// here and in the other accessors.
func (k *Kernel) Peek(ptr uint64, size int) uint64 {
	k.guard(ptr, 1, emulate.Read)
	value, err := k.M.Load(ptr, size)
	k.Must(err)
	return value
}

// Poke writes a number behind the sanitizer's back.
func (k *Kernel) Poke(ptr uint64, size int, value uint64) {
	k.guard(ptr, 1, emulate.Write)
	k.Must(k.M.Store(ptr, size, value))
}

// PeekBytes reads memory behind the sanitizer's back.
func (k *Kernel) PeekBytes(ptr uint64, buf []byte) {
	k.guard(ptr, uint64(len(buf)), emulate.Read)
	k.Charge(uint64(len(buf)) / bytesPerStep)
	k.Must(k.M.Read(ptr, buf))
}

// PokeBytes writes memory behind the sanitizer's back.
func (k *Kernel) PokeBytes(ptr uint64, data []byte) {
	k.guard(ptr, uint64(len(data)), emulate.Write)
	k.Charge(uint64(len(data)) / bytesPerStep)
	k.Must(k.M.Write(ptr, data))
}

// PeekString reads at most limit bytes of a string for a report. It never faults.
func (k *Kernel) PeekString(ptr uint64, limit int) string {
	var text []byte
	for len(text) < limit {
		c, err := k.M.Load(ptr+uint64(len(text)), 1)
		if err != nil || c == 0 {
			break
		}
		text = append(text, byte(c))
	}
	return string(text)
}

// Move is memmove behind the sanitizer's back.
func (k *Kernel) Move(dst, src, size uint64) {
	backward := Canonical(dst)-Canonical(src) < size
	for done := uint64(0); done < size; {
		n := min(size-done, PageSize)
		at := done
		if backward {
			at = size - done - n
		}
		k.PeekBytes(src+at, k.scratch[:n])
		k.PokeBytes(dst+at, k.scratch[:n])
		done += n
	}
}

// Set is memset behind the sanitizer's back.
func (k *Kernel) Set(ptr, size uint64, b byte) {
	k.guard(ptr, size, emulate.Write)
	k.Must(k.M.Fill(ptr, size, b))
	k.Charge(size / bytesPerStep)
}

// CommonPrefix returns a count of bytes, in whole words, that two buffers start with
// alike and that bring no report. It lets memcmp skip what would take long word by word.
func (k *Kernel) CommonPrefix(first, second, size uint64) uint64 {
	const worthwhile = 64
	var done uint64
	for size-done >= worthwhile && first&second&(1<<55) != 0 {
		x := k.M.View(first+done, size-done, emulate.Read)
		y := k.M.View(second+done, uint64(len(x)), emulate.Read)
		n := uint64(len(y))
		if n == 0 || !bytes.Equal(x[:n], y) {
			break
		}
		if !k.Sanitizer.Readable(first+done, n) || !k.Sanitizer.Readable(second+done, n) {
			break
		}
		k.Charge(n / bytesPerStep)
		done += n
	}
	return done &^ 7
}

// Load reads a number as instrumented C would, in order to act on it.
func (k *Kernel) Load(ptr uint64, size int) uint64 {
	k.Charge(2)
	k.Sanitizer.Check(Access{Ptr: ptr, Size: uint64(size)})
	value := k.Peek(ptr, size)
	k.Sanitizer.Used(ptr, uint64(size))
	return value
}

// Store writes a number as instrumented C would.
func (k *Kernel) Store(ptr uint64, size int, value uint64) {
	k.Charge(2)
	k.Sanitizer.Check(Access{Ptr: ptr, Size: uint64(size), Write: true})
	k.Poke(ptr, size, value)
	k.Sanitizer.Written(ptr, uint64(size))
}

// LoadString reads at most limit bytes of a string, each by [Kernel.Load].
func (k *Kernel) LoadString(ptr, limit uint64) string {
	var text []byte
	for i := range limit {
		c := k.Load(ptr+i, 1)
		if c == 0 {
			break
		}
		text = append(text, byte(c))
	}
	return string(text)
}

// StoreBytes writes the kernel's own data as memcpy would.
func (k *Kernel) StoreBytes(ptr uint64, data []byte) {
	if size := uint64(len(data)); k.Sanitizer.Check(Access{ptr, size, true, Bulk}) {
		k.PokeBytes(ptr, data)
		k.Sanitizer.Written(ptr, size)
	}
}

// Copy is memmove as instrumented C calls it. As in Linux, a copy that was
// reported is not made, and false says so.
func (k *Kernel) Copy(dst, src, size uint64) bool {
	if !k.Sanitizer.Check(Access{src, size, false, Bulk}) || !k.Sanitizer.Check(Access{dst, size, true, Bulk}) {
		return false
	}
	k.Move(dst, src, size)
	k.Sanitizer.Copied(dst, src, size)
	return true
}

// Fill is memset under the rules of [Kernel.Copy].
func (k *Kernel) Fill(ptr, size uint64, b byte) bool {
	if !k.Sanitizer.Check(Access{ptr, size, true, Bulk}) {
		return false
	}
	k.Set(ptr, size, b)
	k.Sanitizer.Written(ptr, size)
	return true
}
