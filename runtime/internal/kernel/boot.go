package kernel

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/ksplat/ksplat/emulate"
)

// SettleTime is how long timers and background threads may go on after the
// guest's last entry point has returned.
const SettleTime = 10 * time.Second

// ErrInternal stands for a Go panic in the kernel, which must not take the host with it.
var ErrInternal = errors.New("a fault in ksplat's own kernel; please report it, with the guest")

// halt unwinds every Go stack when the machine stops.
type halt struct{}

// LoadImage maps the guest's image and binds its stubs.
func (k *Kernel) LoadImage(image *emulate.Image) error {
	end := ImageStart
	for _, s := range image.Segments {
		if s.Addr < ImageStart || s.Size > MaxImageSize || s.Addr-ImageStart > MaxImageSize-s.Size {
			return fmt.Errorf("code and variables must lie in the %d MiB from %#x", MaxImageSize>>20, ImageStart)
		}
		end = max(end, s.Addr+s.Size)
	}
	if end == ImageStart {
		return errors.New("there is nothing to load")
	}
	if err := k.M.Kernel().Load(image); err != nil {
		return err
	}
	k.Image, k.symbols = image, newSymbolTable(image, end)
	k.ownText, _ = image.Section(".text")
	if jiffies, ok := image.Symbol("jiffies"); ok && jiffies.Global {
		k.jiffiesVar = jiffies.Addr
	}
	return k.bindStubs()
}

// Pointers returns the addresses that a section of the image lists.
func (k *Kernel) Pointers(section string) []uint64 {
	s, _ := k.Image.Section(section)
	pointers := make([]uint64, len(s.Data)/8)
	for i := range pointers {
		pointers[i] = binary.LittleEndian.Uint64(s.Data[8*i:])
	}
	return pointers
}

// RelativePointers is [Kernel.Pointers] for a section that lists 32-bit distances.
func (k *Kernel) RelativePointers(section string) []uint64 {
	s, _ := k.Image.Section(section)
	pointers := make([]uint64, len(s.Data)/4)
	for i := range pointers {
		pointers[i] = relative(s, 4*i)
	}
	return pointers
}

// Boot runs init as task 1, and the tasks that it starts, until init returns or
// the kernel panics. An error is the console's, [Kernel.Fail]'s or [ErrInternal].
func (k *Kernel) Boot(init func()) (err error) {
	defer func() {
		r := recover()
		for _, t := range k.alive {
			t.stop()
		}
		k.flushLine()
		if err = cmp.Or(k.failure, k.consoleErr); r != nil && r != (halt{}) {
			err = fmt.Errorf("%w: %v", ErrInternal, r)
		}
	}()
	k.Enter(idleFrames[:]...)
	for _, fn := range k.onBoot {
		fn()
	}
	k.Allocator.Start()
	k.irqStack = k.Allocator.AllocStack()
	k.equip(k.idle)
	k.idle.State, k.M.Registers = Running, k.idle.regs
	first := k.Spawn("swapper/0", init)
	for first.State != Dead {
		k.Poll()
		switch {
		case len(k.runnable) > 0:
			k.runNext()
		case len(k.softIRQs) == 0:
			k.rest()
		}
	}
	k.reportStuck()
	return nil
}

func (k *Kernel) stopIfCancelled() {
	select {
	case <-k.Config.Cancel:
		panic(halt{})
	default:
	}
}

// rest skips to the next event. With none to come, the tasks are deadlocked.
func (k *Kernel) rest() {
	k.Charge(switchCost)
	if k.settling != nil && len(k.events) == 1 {
		k.Wake(k.settling) // nothing is pending but its own timeout
		return
	}
	k.checkHung()
	k.skipped += max(k.events[0].when-k.Now(), 0)
}

// Settle waits until nothing else is left to run, or for [SettleTime].
func (k *Kernel) Settle() {
	k.settling, k.Current.State = k.Current, Idle
	k.Schedule(SettleTime)
	k.settling = nil
}
