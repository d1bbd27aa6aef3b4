package kernel

import (
	"container/heap"
	"time"
)

const (
	// Jiffy is the timer tick: HZ is 250.
	Jiffy = 4 * time.Millisecond
	// Forever is a timeout that never comes.
	Forever time.Duration = 1 << 56

	// stepTime makes the CPU a 100 MHz one, about what the emulator achieves.
	stepTime = 10 * time.Nanosecond
	// initialJiffies wraps 32 bits after five minutes, as in Linux.
	initialJiffies = 1<<32 - uint64(5*time.Minute/Jiffy)
)

// clock is virtual time, which only instructions and sleep advance.
type clock struct {
	skipped    time.Duration // passed without instructions
	events     eventQueue
	eventCount uint64
	jiffiesVar uint64 // the guest's variable, if it has one
}

// Now returns the time since boot.
func (k *Kernel) Now() time.Duration { return time.Duration(k.M.Steps)*stepTime + k.skipped }

// Jiffies returns the tick count.
func (k *Kernel) Jiffies() uint64 { return initialJiffies + uint64(k.Now()/Jiffy) }

// Duration multiplies a guest's count by its unit, up to [Forever].
func Duration(count uint64, unit time.Duration) time.Duration {
	if count >= uint64(Forever/unit) {
		return Forever
	}
	return time.Duration(count) * unit
}

// Delay spins for a while. Interrupts and other tasks still get their turns.
func (k *Kernel) Delay(d time.Duration) {
	for end := k.Now() + d; k.Now() < end; {
		k.skipped += min(end-k.Now(), 100*time.Microsecond)
		k.Charge(switchCost)
		k.Poll()
	}
}

// Event is something that will happen at a set time.
type Event struct {
	when  time.Duration
	order uint64
	index int // in the queue, or -1
	fire  func()
}

// After arranges a call to fire, which may wake tasks and raise softirqs but
// must not call the guest.
func (k *Kernel) After(d time.Duration, fire func()) *Event {
	k.eventCount++
	e := &Event{when: k.Now() + d, order: k.eventCount, index: -1, fire: fire}
	if d < Forever && e.when < Forever {
		heap.Push(&k.events, e)
	}
	return e
}

// Cancel withdraws an event, unless it has happened.
func (k *Kernel) Cancel(e *Event) {
	if e != nil && e.index >= 0 {
		heap.Remove(&k.events, e.index)
	}
}

func (k *Kernel) fireEvents() {
	if k.jiffiesVar != 0 {
		_ = k.M.Store(k.jiffiesVar, 8, k.Jiffies()) // fails only in an image that we did not link
	}
	for len(k.events) > 0 && k.events[0].when <= k.Now() {
		heap.Pop(&k.events).(*Event).fire()
	}
}

type eventQueue []*Event

func (q eventQueue) Len() int { return len(q) }

func (q eventQueue) Less(i, j int) bool {
	return q[i].when < q[j].when || (q[i].when == q[j].when && q[i].order < q[j].order)
}

func (q eventQueue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].index, q[j].index = i, j
}

func (q *eventQueue) Push(x any) {
	e := x.(*Event)
	e.index = len(*q)
	*q = append(*q, e)
}

func (q *eventQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q, last.index = (*q)[:len(*q)-1], -1
	return last
}
