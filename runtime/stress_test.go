package runtime

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kernel/kerneltest"
)

// shortConsole halts a kernel that floods it, sooner than the budget would.
type shortConsole struct{ room int }

func (c *shortConsole) Write(line []byte) (int, error) {
	if c.room -= len(line); c.room < 0 {
		return 0, io.ErrShortWrite
	}
	return len(line), nil
}

// callAtRandom calls the kernel's functions from several tasks at once, with
// arguments that are edge cases, function addresses or earlier results.
func callAtRandom(seed uint64) (calls int, err error) {
	random := rand.New(rand.NewPCG(seed, 0))
	m := modes()[seed%uint64(len(modes()))]
	if _, err := m.choose(""); err != nil {
		return 0, err
	}
	s := newSystem(m, Options{Console: &shortConsole{room: 128 << 10}, Seed: seed, MaxSteps: 3_000_000, MemoryMiB: 16})
	k := s.kernel
	// A few functions at a time, so that they meet what the others have left.
	all := kerneltest.Image(k).Symbols
	var functions []emulate.Symbol
	for range 1 + random.IntN(30) {
		functions = append(functions, all[random.IntN(len(all))])
	}
	edges := []uint64{
		0, 0, 1, 1, 2, 8, 24, 0xcc0, 4096, 9000, 1 << 22, 1<<31 - 1, 1 << 32, 1 << 63, ^uint64(0), ^uint64(0) - 4095,
	}
	var results []uint64
	argument := func() uint64 {
		switch random.IntN(12) {
		case 0:
			return functions[random.IntN(len(functions))].Addr
		case 1:
			return results[random.IntN(len(results))] + 8*random.Uint64N(8)
		case 2, 3, 4, 5:
			return edges[random.IntN(len(edges))]
		}
		return results[random.IntN(len(results))]
	}
	work := func() {
		for range 8 {
			calls++
			fn := functions[random.IntN(len(functions))].Addr
			result := k.Call(fn, argument(), argument(), argument(), argument(), argument(), argument(), argument())
			if result > 4096 {
				results = append(results, result)
			}
		}
	}
	err = kerneltest.Run(k, func(call kerneltest.Caller) error {
		text := call("__kmalloc_noprof", 512, 0xdc0)
		k.StoreBytes(text, []byte("%s %*d %pV %*ph %*pbl 12"))
		results = append(results, text, k.Current.Struct, call("__kmalloc_noprof", 128, 0xdc0),
			call("__kmalloc_noprof", 9000, 0xdc0),
			call("vzalloc_noprof", 5000), call("__alloc_pages_noprof", 0xcc0, 1),
			call("__kmem_cache_create_args", text, 40, 0, seed&2, 0))
		for range 40 {
			k.Spawn("caller", work)
			k.Sleep(kernel.Jiffy)
		}
		return nil
	})
	if !errors.Is(err, kernel.ErrInternal) {
		return calls, nil // a panic of the guest's kernel is a fair end
	}
	return calls, fmt.Errorf("seed %d, %s: %w", seed, m.sanitizer, err)
}

func TestNoArgumentsCrashTheHost(t *testing.T) {
	total := 0
	for seed := range uint64(300) {
		calls, err := callAtRandom(seed)
		if err != nil {
			t.Fatal(err)
		}
		total += calls
	}
	if total < 10_000 {
		t.Errorf("only %d calls were made: the kernels halt too early to be tested", total)
	}
}

func FuzzKernelCalls(f *testing.F) {
	f.Add(uint64(0))
	f.Fuzz(func(t *testing.T, seed uint64) {
		if _, err := callAtRandom(seed); err != nil {
			t.Fatal(err)
		}
	})
}

// runDamaged runs what may be a guest, and reports whether it was one.
func runDamaged(t *testing.T, elf []byte) (booted bool) {
	guest, err := Load(elf)
	if err != nil {
		return false
	}
	entries := []string{"read_freed", "warn_text", "bug_in_timer", "oops_in_work", "null_read", "deadlock"}
	_, err = guest.Run(Options{Console: &shortConsole{room: 128 << 10}, Entries: entries, MaxSteps: 300_000, MemoryMiB: 8})
	if errors.Is(err, kernel.ErrInternal) {
		t.Fatal(err)
	}
	return err == nil
}

// damage overwrites words of a file, most often in the headers at its two ends.
func damage(elf []byte, seed uint64) []byte {
	random := rand.New(rand.NewPCG(seed, 1))
	elf = slices.Clone(elf)
	for range 1 + random.IntN(6) {
		at := [...]int{random.IntN(400), len(elf) - 8 - random.IntN(1600), random.IntN(len(elf) - 8),
			random.IntN(len(elf) / 4)}[random.IntN(4)]
		word := binary.LittleEndian.AppendUint64(nil,
			[...]uint64{0, ^uint64(0), random.Uint64(), 1 << random.IntN(64)}[random.IntN(4)])
		copy(elf[at&^3:], word[:1<<random.IntN(4)])
	}
	return elf
}

func TestDamagedELFsDoNotCrashTheHost(t *testing.T) {
	const files = 300
	elf, booted := must.Read(t, "testdata/faults.elf"), 0
	for seed := range uint64(files) {
		if runDamaged(t, damage(elf, seed)) {
			booted++
		}
		runDamaged(t, elf[:len(elf)*int(seed)/files])
	}
	if booted < files/10 || booted == files {
		t.Errorf("%d of %d damaged files booted: the damage tests only one side", booted, files)
	}
}

func FuzzGuest(f *testing.F) {
	f.Add(must.Read(f, "testdata/faults.elf"), uint64(0))
	f.Fuzz(func(t *testing.T, elf []byte, seed uint64) {
		if runDamaged(t, elf); len(elf) > 2000 {
			runDamaged(t, damage(elf, seed))
		}
	})
}
