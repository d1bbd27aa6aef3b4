package runtime

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/abi"
	"github.com/ksplat/ksplat/runtime/internal/kasan"
)

// Sanitizer names what checks a guest.
type Sanitizer string

// The sanitizers.
const (
	KASAN       Sanitizer = "kasan"
	KASANSWTags Sanitizer = "kasan-sw-tags"
	KASANHWTags Sanitizer = "kasan-hw-tags"
	KMSAN       Sanitizer = "kmsan"
	None        Sanitizer = "none"
)

// Instrumentation says how compiled code makes its checks. The zero value is
// Outline for generic KASAN, Inline for software tags, and Eager for KMSAN.
type Instrumentation string

// The forms of instrumentation.
const (
	Outline Instrumentation = "outline" // a call for each access
	Inline  Instrumentation = "inline"  // a call for each bad access
	Break   Instrumentation = "brk"     // a brk instruction for each bad access; software tags only

	Eager  Instrumentation = "eager"  // KMSAN checks arguments as they are passed
	Strict Instrumentation = "strict" // and also results as they are returned, which Linux's does not
	Lazy   Instrumentation = "lazy"   // KMSAN passes their shadow along, and checks where they are used
	Track  Instrumentation = "track"  // as Lazy, and [Options.Taint] and [Options.TraceCmp] can follow user input
)

// mode is everything that depends on the sanitizer.
type mode struct {
	sanitizer Sanitizer
	// common are compiler flags for every file, and instrument those for the files that are checked.
	common, instrument []string
	// treeConfig is what Linux's own headers need besides, which Kconfig and Kbuild would give them.
	treeConfig []string
	// forms are further flags for those, by kind of instrumentation. The first is the default.
	forms   []form
	form    Instrumentation // the one that a guest was built with
	tree    bool            // the guest was built against a tree
	layout  abi.Layout
	install func(*system, Options)
}

type form struct {
	name  Instrumentation
	flags []string
}

// zeroStack is CONFIG_INIT_STACK_ALL_ZERO, which Linux has unless KMSAN is on.
const zeroStack = "-ftrivial-auto-var-init=zero"

// modes lists the sanitizers, with the flags that Linux's makefiles give each.
func modes() []mode {
	return []mode{
		genericMode(), softwareTagsMode(), hardwareTagsMode(), kmsanMode(),
		{sanitizer: None, common: []string{zeroStack}, install: func(*system, Options) {}},
	}
}

func genericMode() mode {
	return mode{
		sanitizer:  KASAN,
		common:     append(config("KASAN", "KASAN_GENERIC", "KASAN_STACK", "KASAN_VMALLOC"), zeroStack),
		treeConfig: shadowConfig(kasan.GenericShadowOffset, 3),
		instrument: append(llvm(fmt.Sprintf("asan-mapping-offset=%#x", kasan.GenericShadowOffset), "asan-stack=1",
			"asan-instrument-dynamic-allocas=1", "asan-globals=1", "asan-kernel-mem-intrinsic-prefix=1"),
			"-fsanitize=kernel-address"),
		forms: []form{
			{Outline, llvm("asan-instrumentation-with-call-threshold=0")},
			{Inline, llvm("asan-instrumentation-with-call-threshold=10000")},
		},
		install: func(s *system, o Options) { kasan.InstallGeneric(s.kernel, s.memory, o.kasan()) },
	}
}

func softwareTagsMode() mode {
	return mode{
		sanitizer:  KASANSWTags,
		common:     append(config("KASAN", "KASAN_SW_TAGS", "KASAN_STACK", "KASAN_VMALLOC"), zeroStack),
		treeConfig: shadowConfig(kasan.TagShadowOffset, 4),
		instrument: append(llvm(fmt.Sprintf("hwasan-mapping-offset=%#x", kasan.TagShadowOffset),
			"hwasan-instrument-stack=1", "hwasan-use-short-granules=0", "hwasan-kernel-mem-intrinsic-prefix=1"),
			"-fsanitize=kernel-hwaddress"),
		forms: []form{
			{Inline, llvm("hwasan-inline-all-checks=0")},
			{Outline, llvm("hwasan-instrument-with-calls=1")},
			{Break, llvm("hwasan-inline-all-checks=1")},
		},
		install: func(s *system, o Options) { kasan.InstallSoftwareTags(s.kernel, s.memory, o.kasan()) },
	}
}

func hardwareTagsMode() mode {
	return mode{
		sanitizer: KASANHWTags,
		common:    append(config("KASAN", "KASAN_HW_TAGS", "KASAN_VMALLOC"), zeroStack),
		treeConfig: config("ARM64_MTE", "ARCH_USES_PG_ARCH_2", "ARCH_USES_PG_ARCH_3", "ARCH_USES_HIGH_VMA_FLAGS",
			"KASAN_KUNIT_TEST", "SLUB_RCU_DEBUG"),
		install: func(s *system, o Options) { kasan.InstallHardwareTags(s.kernel, s.memory, o.kasan()) },
	}
}

// shadowConfig is what the two software modes of KASAN tell Linux's own headers.
func shadowConfig(offset uint64, shift int) []string {
	flags := config("KASAN_KUNIT_TEST", "SLUB_RCU_DEBUG", "CC_HAS_KASAN_MEMINTRINSIC_PREFIX",
		fmt.Sprintf("KASAN_SHADOW_OFFSET=%#x", offset))
	return append(flags, fmt.Sprintf("-DKASAN_SHADOW_SCALE_SHIFT=%d", shift))
}

func config(options ...string) []string {
	var flags []string
	for _, option := range options {
		flags = append(flags, "-DCONFIG_"+option)
	}
	return flags
}

func llvm(options ...string) []string {
	var flags []string
	for _, option := range options {
		flags = append(flags, "-mllvm", "-"+option)
	}
	return flags
}

// sanitizers lists the sanitizers, the default first.
func sanitizers() []Sanitizer {
	var all []Sanitizer
	for _, m := range modes() {
		all = append(all, m.sanitizer)
	}
	return all
}

func findMode(sanitizer Sanitizer) (mode, error) {
	if i := slices.Index(sanitizers(), sanitizer); i >= 0 {
		return modes()[i], nil
	}
	return mode{}, fmt.Errorf("there is no sanitizer %q: choose %s", sanitizer, oneOf(sanitizers()))
}

// choose sets the form of instrumentation, and returns the flags for a file that is checked.
func (m *mode) choose(wanted Instrumentation) ([]string, error) {
	var names []Instrumentation
	for _, f := range m.forms {
		if wanted == "" || wanted == f.name {
			m.form = f.name
			return slices.Concat(m.instrument, f.flags), nil
		}
		names = append(names, f.name)
	}
	switch {
	case wanted == "":
		return m.instrument, nil
	case names == nil:
		return nil, fmt.Errorf("%s has no choice of instrumentation", m.sanitizer)
	}
	return nil, fmt.Errorf("%s has no %q instrumentation: choose %s", m.sanitizer, wanted, oneOf(names))
}

// oneOf lists two or more choices: "a, b or c".
func oneOf[T ~string](choices []T) string {
	words := make([]string, len(choices))
	for i, choice := range choices {
		words[i] = string(choice)
	}
	return strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
}
