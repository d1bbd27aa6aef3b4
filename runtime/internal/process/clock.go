package process

import (
	"time"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// Every clock counts from the boot, so that runs repeat.
const (
	clockCount   = 8 // CLOCK_REALTIME to CLOCK_BOOTTIME
	absoluteTime = 1 // TIMER_ABSTIME
)

// timeValue is a struct timespec or a struct timeval, which differ in the unit of the fraction.
type timeValue struct{ Seconds, Fraction int64 }

func newTimeValue(d, unit time.Duration) timeValue {
	return timeValue{int64(d / time.Second), int64(d % time.Second / unit)}
}

func (v timeValue) duration(unit time.Duration) (d time.Duration, ok bool) {
	if v.Seconds < 0 || v.Fraction < 0 || v.Fraction >= int64(time.Second/unit) {
		return 0, false
	}
	return min(kernel.Duration(uint64(v.Seconds), time.Second)+time.Duration(v.Fraction)*unit, kernel.Forever), true
}

func (t *thread) readTimespec(ptr uint64) (time.Duration, result) {
	value, ok := uaccess.Get[timeValue](t.user, ptr)
	if !ok {
		return 0, errFault
	}
	d, ok := value.duration(time.Nanosecond)
	if !ok {
		return 0, errInvalid
	}
	return d, 0
}

// readTimeout is readTimespec where NULL means no timeout.
func (t *thread) readTimeout(ptr uint64) (time.Duration, result) {
	if ptr == 0 {
		return kernel.Forever, 0
	}
	return t.readTimespec(ptr)
}

// until turns a time on the clock into a timeout.
func (p *process) until(when time.Duration) time.Duration {
	if when == kernel.Forever {
		return when
	}
	return max(when-p.k.Now(), 0)
}

func (t *thread) clockGettime(a args) result {
	if uint32(a[0]) >= clockCount {
		return errInvalid
	}
	return put(t, a[1], newTimeValue(t.k.Now(), time.Nanosecond))
}

func (t *thread) gettimeofday(a args) result {
	if err := putIfAsked(t, a[0], newTimeValue(t.k.Now(), time.Microsecond)); err != 0 {
		return err
	}
	return putIfAsked(t, a[1], [2]int32{}) // the zone is UTC
}

func (t *thread) nanosleep(a args) result { return t.clockNanosleep(args{0, 0, a[0], a[1]}) }

func (t *thread) clockNanosleep(a args) result {
	if uint32(a[0]) >= clockCount {
		return errInvalid
	}
	d, err := t.readTimespec(a[2])
	if err != 0 {
		return err
	}
	remainder := a[3]
	if a[1]&absoluteTime != 0 {
		d, remainder = t.until(d), 0
	}
	end := t.k.Now() + d
	if !t.pause(d) {
		return 0
	}
	if err := putIfAsked(t, remainder, newTimeValue(t.until(end), time.Nanosecond)); err != 0 {
		return err
	}
	return errInterrupted
}
