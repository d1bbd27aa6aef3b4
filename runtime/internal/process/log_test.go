package process

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// The calls get pointers into an arena, whose last pages are read-only and
// then missing. The log lies on a page of its own.
const (
	arena     = 0x10000000
	arenaSize = 5 * kernel.PageSize

	logSlot       = 0x20000000
	logDescriptor = logSlot + 8
	logBuffer     = logSlot + 64
	logCapacity   = 32
)

type logEntry struct{ Addr, Size, Flags uint64 }

// logPage is the page at logSlot.
type logPage struct {
	Slot, Next, Room uint64
	_                [5]uint64
	Entries          [logCapacity]logEntry
}

// logTrial makes random system calls on one thread.
type logTrial struct {
	*thread
	r *rand.Rand
}

func (l logTrial) pointer() uint64 {
	addr := arena + pick(l.r, l.r.Uint64N(arenaSize+64), l.r.Uint64N(arenaSize/16)*16, arenaSize-l.r.Uint64N(64))
	return addr | pick(l.r, 0, l.r.Uint64()&l.user.Tagging.Masking.Bits())
}

func (l logTrial) size() uint64 {
	return pick(l.r, l.r.Uint64N(4), sigsetSize, l.r.Uint64N(200), l.r.Uint64N(3*kernel.PageSize))
}

// furnish maps the arena, fills it with iovecs, and opens some files.
func (l logTrial) furnish() {
	l.memory.insert(region{arena, arena + arenaSize, emulate.PermReadWrite | emulate.PermTagged})
	l.memory.insert(region{logSlot, logSlot + kernel.PageSize, emulate.PermReadWrite})
	l.ioctl(args{readyDescriptor})
	l.pipe2(args{arena})
	zero, _ := l.openDevice("zero", openReadWrite)
	l.addFile(0, &openFile{file: zero, flags: openReadWrite})
	for at := uint64(0); at < arenaSize; at += 16 {
		uaccess.Put(l.user, arena+at, vector{l.pointer(), l.size()})
	}
	l.memory.protect(arena+arenaSize-kernel.PageSize, arena+arenaSize, emulate.PermRead, 0)
	l.setTagControl(pick[uint64](l.r, 0, tagCheckSync, tagCheckAsync))
	l.exiting = true // so that no call sleeps
}

// choose sets the registers for a call, by the format of its arguments.
func (l logTrial) choose() syscall {
	s := pick(l.r, syscalls[:]...)
	if l.r.IntN(2) == 0 {
		s = syscalls[numberOf(pick(l.r, "read", "write", "readv", "writev", "ioctl", "process_vm_readv",
			"process_vm_writev"))]
	}
	if s.run == nil || slices.Contains([]string{"exit", "close", "dup3", "sched_yield", "munmap", "madvise"}, s.name) {
		return l.choose()
	}
	x := &l.regs.X
	*x = [31]uint64{8: numberOf(s.name)}
	for i, format := range s.format[:min(len(s.format), 6)] {
		switch format {
		case 'p', 's':
			x[i] = l.pointer()
		case 'l':
			x[i] = l.size()
		case 'd', 'g', 'h', 'u':
			x[i] = l.r.Uint64N(7)
		}
	}
	switch s.name {
	case "ioctl":
		x[0], x[1] = readyDescriptor, 5*l.size()+l.r.Uint64N(5)
	case "prctl":
		x[0] = pick[uint64](l.r, prSetName, prGetName)
	case "process_vm_readv", "process_vm_writev":
		x[0], x[1], x[2], x[3], x[4] = uint64(l.pid), x[1]&^15, l.r.Uint64N(4), x[3]&^15, l.r.Uint64N(4)
	case "readv", "writev":
		x[1] &^= 15
	}
	return s
}

func (l logTrial) snapshot() []byte {
	data := make([]byte, arenaSize)
	_ = l.k.M.Read(arena, data) // a call may have taken pages away
	return data
}

// call makes one logged call, and returns the log's page and what the memory saw.
func (l logTrial) call(room uint64) (page logPage, seen []emulate.Transfer) {
	m := l.k.M
	l.DescriptorSlot = logSlot
	uaccess.Put(l.user, logSlot, logPage{Slot: logDescriptor, Next: logBuffer, Room: room})
	m.Observe(func(tr emulate.Transfer) {
		if addr := l.user.Tagging.Untag(tr.Addr); addr-arena < 2*arenaSize {
			seen = append(seen, tr)
		}
	})
	l.syscall()
	m.Observe(nil)
	page, _ = uaccess.Get[logPage](l.user, logSlot)
	return page, seen
}

// compareLog says how entries differ from what the memory saw. The machine may
// be given one access in several pieces.
func compareLog(entries []logEntry, seen []emulate.Transfer, full bool) error {
	for _, e := range entries {
		access := map[uint64]emulate.Access{0: emulate.Read, 1: emulate.Write}[e.Flags]
		var done uint64
		for done < e.Size && len(seen) > 0 && seen[0].Addr == e.Addr+done && seen[0].Access == access {
			done, seen = done+uint64(seen[0].Size), seen[1:]
		}
		if done != e.Size || done == 0 {
			return fmt.Errorf("the log has %+x, of which the memory saw %#x bytes", e, done)
		}
	}
	if len(seen) > 0 && !full {
		return fmt.Errorf("the log lacks %+v", seen[0])
	}
	return nil
}

// step makes a call and checks its log, whose length it returns.
func (l logTrial) step() (name string, count uint64, err error) {
	name, room := l.choose().name, pick(l.r, l.r.Uint64N(4), l.r.Uint64N(logCapacity))
	before := l.snapshot()
	page, seen := l.call(room)
	after := l.snapshot()

	count = room - page.Room
	if page.Slot != 0 || count > room || page.Next != logBuffer+count*uint64(binary.Size(logEntry{})) {
		return name, 0, fmt.Errorf("with room for %d, the slot is %#x and the descriptor {%#x, %d}", room, page.Slot,
			page.Next, page.Room)
	}
	if slices.ContainsFunc(page.Entries[count:], func(e logEntry) bool { return e != logEntry{} }) {
		return name, 0, fmt.Errorf("the buffer was written past its %d entries", count)
	}
	// The observer is blind to a write straight into a page, but this is not.
	for _, e := range page.Entries[:count] {
		if at := l.user.Tagging.Untag(e.Addr) - arena; e.Flags == 1 && at+e.Size <= arenaSize {
			copy(before[at:at+e.Size], after[at:])
		}
	}
	if count < room && !bytes.Equal(before, after) {
		return name, 0, fmt.Errorf("memory changed outside the logged writes %+x", page.Entries[:count])
	}
	return name, count, compareLog(page.Entries[:count], seen, count == room)
}

func TestLogEqualsWhatMemorySaw(t *testing.T) {
	const seeds, calls = 100, 100
	entries, total := map[string]uint64{}, 0
	for seed := range uint64(seeds) {
		r := rand.New(rand.NewPCG(seed, 0))
		boot(t, pick(r, taggings...), io.Discard, func(s *System) {
			s.runWith(tableProgram(nil), func(first *thread) {
				trial := logTrial{first, r}
				trial.furnish()
				for i := 0; i < calls && !t.Failed(); i++ {
					name, count, err := trial.step()
					if err != nil {
						t.Errorf("seed %d, call %d, %s: %v", seed, i, name, err)
					}
					entries[name] += count
					total++
				}
			})
		})
	}
	if t.Failed() {
		return
	}
	if total != seeds*calls {
		t.Errorf("only %d calls were made", total)
	}
	for _, name := range []string{"read", "write", "writev", "ioctl", "process_vm_readv", "uname", "pipe2", "openat",
		"prctl", "futex", "rt_sigaction", "setitimer"} {
		if entries[name] == 0 {
			t.Errorf("no call of %s was logged, so the test shows nothing about it", name)
		}
	}
	t.Logf("entries checked: %v", entries)
}
