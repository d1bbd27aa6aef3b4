package runtime_test

import (
	"context"
	"errors"
	"io"
	"regexp"
	goruntime "runtime"
	"strings"
	"testing"
	"time"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/runtime"
)

func loadFaults(tb testing.TB) *runtime.Guest {
	tb.Helper()
	return loadGuest(tb, must.Read(tb, "testdata/faults.elf"))
}

func loadGuest(tb testing.TB, elf []byte) *runtime.Guest {
	tb.Helper()
	guest, err := runtime.Load(elf)
	if err != nil {
		tb.Fatal(err)
	}
	return guest
}

func boot(t *testing.T, guest *runtime.Guest, options runtime.Options) (string, runtime.Result) {
	t.Helper()
	var console strings.Builder
	options.Console = &console
	result, err := guest.Run(options)
	if err != nil {
		t.Fatal(err)
	}
	return console.String(), result
}

// outcome is what an entry point of faults.c leads to.
type outcome struct {
	entry   string
	options runtime.Options
	reports int
	halts   bool
	want    string // pieces of the console in their order, with … between them
}

func (o outcome) check(t *testing.T, guest *runtime.Guest) {
	t.Helper()
	o.options.Entries = []string{o.entry, "survivor"}
	console, result := boot(t, guest, o.options)
	pattern := "(?s)" + strings.ReplaceAll(regexp.QuoteMeta(o.want), "…", ".*")
	survived := strings.Contains(console, "still running")
	if result.Reports != o.reports || result.Panicked != o.halts || (!o.halts && !survived) ||
		!regexp.MustCompile(pattern).MatchString(console[max(len(console)-64<<10, 0):]) {
		t.Errorf("%s: got %+v, want %d reports, halt %v and %q in:\n%.6000s", o.entry, result, o.reports, o.halts, o.want,
			console)
	}
}

func TestBudgets(t *testing.T) {
	guest, brief := loadFaults(t), runtime.Options{MaxSteps: 1_000_000}
	for _, o := range []outcome{
		{"spin", brief, 1, true, "BUG: soft lockup…[spin:2]…pc : spin+…hung tasks: budget of 1000000 instructions used up"},
		{"sleep_in_loop", brief, 1, true, "syncing: budget of 1000000 instructions used up; --max-steps… sleep_in_loop+"},
		{entry: "recurse", reports: 1, halts: true, want: "Insufficient stack space…pc : recurse+…kernel stack overflow"},
		{entry: "recurse_through_kernel", reports: 1, halts: true, want: "kernel stack overflow… bsearch+… compare_deeper+"},
		{
			"leak", runtime.Options{MemoryMiB: 8}, 1, true,
			"memory budget of 8 MiB used up…System is deadlocked on memory… leak+",
		},
		{entry: "flood", reports: 1, halts: true, want: "console budget of 16 MiB used up"},
		{entry: "many_threads", want: "refused"},
		{
			entry: "deadlock", reports: 3, halts: true,
			want: "task deadlock:2 blocked… mutex_lock+…task backwards:3 blocked…hung_task",
		},
		{entry: "spinlock_twice", reports: 1, halts: true, want: "soft lockup… spinlock_twice+…a spinlock is never released"},
	} {
		o.check(t, guest)
	}
}

func TestTheBudgetBoundsTheHostsMemory(t *testing.T) {
	guest := loadFaults(t)
	for _, entry := range []string{"many_wait_queues", "many_timers"} {
		var before, after goruntime.MemStats
		goruntime.ReadMemStats(&before)
		outcome{entry, runtime.Options{MaxSteps: 50_000_000}, 1, true, "budget of 50000000 instructions"}.check(t, guest)
		if goruntime.ReadMemStats(&after); after.Mallocs-before.Mallocs > 1_500_000 {
			t.Errorf("%s made the host allocate %d objects", entry, after.Mallocs-before.Mallocs)
		}
	}
}

func TestFaultsEndWhatLinuxEnds(t *testing.T) {
	guest := loadFaults(t)
	for _, o := range []outcome{
		{
			entry: "bug", reports: 1,
			want: "kernel BUG at testdata/faults.c:…Oops - BUG: 00000000f2000800 [#1]…pc : bug+…(d4210000)",
		},
		{entry: "warn_once", reports: 1, want: "cut here…WARNING: CPU: 0 PID: 2 at testdata/faults.c:… warn_once+"},
		{entry: "warn_text", reports: 1, want: "cut here…odd state 7…WARNING:"},
		{entry: "call_panic", reports: 1, halts: true, want: "Kernel panic - not syncing: no way on: 3… call_panic+"},
		{
			entry: "null_read", reports: 2,
			want: "null-ptr-deref in null_read…NULL pointer dereference at virtual address 0000000000000008",
		},
		{entry: "null_call", reports: 1, want: "IABT…pc : 0x0\n…lr : null_call+"},
		{entry: "null_string", reports: 2, want: "null-ptr-deref in strlen…pc : strlen+…lr : null_string+"},
		{entry: "write_constant", reports: 1, want: "write to read-only memory…WnR = 1"},
		{entry: "undefined", reports: 1, want: "undefined instruction 1e204000 (fmov s0, s0)…Oops - Undefined instruction"},
		{entry: "list_poison", reports: 1, want: "list_del corruption…next is LIST_POISON1… list_poison+"},
		{entry: "sleep_with_spinlock", reports: 1, want: "scheduling while atomic… msleep+"},
		{entry: "huge_kmalloc", reports: 1, want: "at mm/page_alloc.c…got 0000000000000000"},
		{entry: "huge_memset", reports: 1, want: "slab-out-of-bounds in huge_memset…Write of size 1099511627776"},
		{entry: "free_global", reports: 1, want: "paging request…pc : kfree+"},
		{entry: "free_pages_twice", reports: 1, want: "BUG: Bad page state"},
		{entry: "vfree_twice", reports: 1, want: "Trying to vfree() nonexistent vm area"},
		{entry: "refcount_underflow", reports: 1, want: "refcount_t: underflow; use-after-free."},
		{entry: "leave_object", reports: 1, want: "kmem_cache_destroy left: Slab cache still has objects"},
		{entry: "lock_freed", reports: 1, want: "slab-use-after-free in _raw_spin_lock+…Write of size 4"},
		{entry: "print_freed", reports: 1, want: "slab-use-after-free in string+… vsnprintf+… print_freed+"},
		{entry: "free_armed_timer", reports: 1, want: "slab-use-after-free in __run_timer_base+"},
		{entry: "oops_in_timer", reports: 2, halts: true, want: "pc : die_in_timer+…Fatal exception in interrupt"},
		{entry: "oops_in_work", reports: 1, want: "Workqueue: events die_in_work…still running…still running"},
		{entry: "oops_in_every_worker", reports: 70, want: "[#70]…still running…still running"},
	} {
		o.check(t, guest)
	}
}

func TestReportingOptions(t *testing.T) {
	guest := loadFaults(t)
	for _, o := range []outcome{
		{entry: "read_freed_twice", reports: 2, want: "Not tainted…Tainted: G    B"},
		{"read_freed_twice", runtime.Options{OneShot: true}, 1, false, "slab-use-after-free"},
		{
			"read_freed_twice", runtime.Options{Fault: runtime.FaultPanic}, 2, true, "slab-use-after-free…kasan.fault=panic set",
		},
		{"read_freed", runtime.Options{Fault: runtime.FaultPanicOnWrite}, 1, false, "Read of size 4"},
		{
			"overflow", runtime.Options{Fault: runtime.FaultPanicOnWrite}, 2, true,
			"Write of size 1…kasan.fault=panic_on_write set",
		},
		{"read_freed", runtime.Options{PanicOnWarn: true}, 1, false, "slab-use-after-free"},
		{"read_freed", runtime.Options{PanicOnWarn: true, OneShot: true}, 2, true, "KASAN: panic_on_warn set"},
		{"warn_text", runtime.Options{PanicOnWarn: true}, 2, true, "kernel: panic_on_warn set"},
		{"bug", runtime.Options{PanicOnOops: true}, 2, true, "Oops - BUG: Fatal exception"},
		{"bug_in_timer", runtime.Options{CallerIDs: true}, 1, false, "][    T3] still running…][    C0] BUG: KASAN"},
		{entry: "read_freed_quietly"},
		{entry: "read_freed_unchecked"},
	} {
		o.check(t, guest)
	}
}

func TestTheSeedAloneDecidesARace(t *testing.T) {
	guest, totals := loadFaults(t), map[string]bool{}
	for seed := range uint64(6) {
		options := runtime.Options{Entries: []string{"race", "read_freed"}, Seed: seed}
		first, _ := boot(t, guest, options)
		if again, _ := boot(t, guest, options); again != first {
			t.Errorf("seed %d gave\n%s\nand then\n%s", seed, first, again)
		}
		totals[regexp.MustCompile(`total \d+`).FindString(first)] = true
	}
	if len(totals) < 3 {
		t.Errorf("six seeds gave only %v", totals)
	}
}

func TestAFailedConsoleEndsTheRun(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	result, err := loadFaults(t).Run(runtime.Options{Console: writer, Entries: []string{"survivor", "spin"}})
	if !errors.Is(err, io.ErrClosedPipe) || result.Steps > 1_000_000 {
		t.Errorf("got %+v and %v", result, err)
	}
}

// BenchmarkBoot times what ksplat run does with a small ELF file once its process has started.
func BenchmarkBoot(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		result, err := loadFaults(b).Run(runtime.Options{Entries: []string{"read_freed"}})
		if err != nil || result.Reports != 1 {
			b.Fatal(result, err)
		}
	}
}

func TestCancelStopsARun(t *testing.T) {
	guest := loadFaults(t)
	for _, entry := range []string{"spin", "sleep_in_loop", "flood"} {
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
		result, err := guest.RunContext(ctx, runtime.Options{Entries: []string{entry}, MaxSteps: 1 << 50})
		cancel()
		if !errors.Is(err, context.DeadlineExceeded) || result.Panicked {
			t.Errorf("%s: got %+v and %v, want the context's error", entry, result, err)
		}
	}
}
