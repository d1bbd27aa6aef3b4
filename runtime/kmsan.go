package runtime

import (
	"github.com/ksplat/ksplat/runtime/internal/kmsan"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// kmsanMode goes past Clang's driver, which allows KMSAN only where Linux has it.
func kmsanMode() mode {
	return mode{
		sanitizer:  KMSAN,
		common:     []string{"-DCONFIG_KMSAN"},
		instrument: []string{"-Xclang", "-fsanitize=kernel-memory", "-Xclang", "-fsanitize-memory-track-origins=2"},
		forms: []form{
			{Eager, []string{"-DCONFIG_KMSAN_CHECK_PARAM_RETVAL"}},
			{Lazy, []string{"-Xclang", "-fno-sanitize-memory-param-retval"}},
		},
		install: installKMSAN,
	}
}

func installKMSAN(s *system, o Options) {
	s.library.ByteWise = true
	r := kmsan.Install(s.kernel, s.memory, kmsan.Config{
		EagerChecks: s.form == Eager, OneShot: o.OneShot, Panic: o.Fault == FaultPanic,
	})
	s.uaccess.Watcher = leakWatcher{kmsan: r}
}

// leakWatcher has KMSAN check what is copied to user memory.
type leakWatcher struct {
	uaccess.NoWatcher
	kmsan *kmsan.Runtime
}

func (w leakWatcher) ToUser(user, kernel, size uint64) { w.kmsan.ToUser(user, kernel, size) }
