package runtime

import (
	"errors"

	"github.com/ksplat/ksplat/runtime/internal/kmsan"
)

// kmsanMode goes past Clang's driver, which allows KMSAN only where Linux has it.
func kmsanMode() mode {
	const eager = "-DCONFIG_KMSAN_CHECK_PARAM_RETVAL"
	lazy := []string{"-Xclang", "-fsanitize=kernel-memory", "-Xclang", "-fno-sanitize-memory-param-retval"}
	return mode{
		sanitizer:  KMSAN,
		common:     []string{"-DCONFIG_KMSAN"},
		instrument: []string{"-Xclang", "-fsanitize-memory-track-origins=2"},
		forms: []form{
			{Eager, []string{eager, "-Xclang", "-fsanitize=kernel-memory"}},
			// Clang marks a C function's result for checking only under user space's
			// sanitizer, so this is that one's front end with the kernel's pass.
			{Strict, append(llvm("msan-kernel=1"), eager, "-Xclang", "-fsanitize=memory")},
			{Lazy, lazy},
			{Track, append(kmsan.TrackingFlags(), lazy...)},
		},
		install: installKMSAN,
	}
}

func installKMSAN(s *system, o Options) {
	s.library.ByteWise = true
	if o.TraceCmp {
		s.comparisons = &kmsan.Trace{Out: o.Comparisons, CallSite: o.CallSite}
	}
	kmsan.Install(s.kernel, s.memory, s.uaccess, kmsan.Config{
		EagerChecks: s.form == Eager || s.form == Strict, Tracking: s.form == Track,
		Taint: o.Taint, Trace: s.comparisons, OneShot: o.OneShot, Panic: o.Fault == FaultPanic,
	})
}

// checkTracking refuses to follow user input in a guest that would lose it on the way.
func (o Options) checkTracking(m mode) error {
	if (o.Taint || o.TraceCmp) && m.form != Track {
		return errors.New("--taint and --trace-cmp need a guest that is built with --sanitizer kmsan --instrument track, " +
			"which is their default for C files")
	}
	return nil
}
