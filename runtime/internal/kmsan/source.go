package kmsan

import (
	"fmt"
	"sort"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/metadata"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// The most input that a trace of comparisons tells apart.
const (
	maxTracedSources = 1 << 20
	maxTracedWords   = 1 << 26 // half of all handles, so that there is room for the untraced
)

// noArgument is the argument of a source that is user memory.
const noArgument = -1

// source is a place where user space gave the kernel a value.
type source struct {
	stack    metadata.Origin
	syscall  string
	argument int

	// The rest is set only for a trace.
	traced bool
	call   *uaccess.Syscall // nil if a kernel thread made the copy
	user   uint64           // the first byte that was copied
	skew   uint64           // how far into a word it landed
	words  uint64           // that it covered
	grain  grain
	finer  *[grains]metadata.Origin // the first handle of each grain, once that is needed
}

func (s source) String() string {
	if s.argument == noArgument {
		return "user memory"
	}
	return fmt.Sprintf("argument %d of %s", s.argument, s.syscall)
}

// sources gives out the origins of untrusted values. A traced copy takes a
// range of them, one for each word, so a value's origin tells its offset.
type sources struct {
	list     []source
	firsts   []metadata.Origin // of each in the list
	next     metadata.Origin
	untraced map[source]metadata.Origin
}

func (s *sources) hasRoom(handles uint64) bool {
	return len(s.list) < maxTracedSources && uint64(s.next)+handles <= maxTracedWords
}

func (s *sources) add(src source, words uint64) metadata.Origin {
	first := s.next
	s.list, s.firsts = append(s.list, src), append(s.firsts, first)
	s.next += metadata.Origin(words)
	return first | untrustedBit
}

// shared returns the one origin of all values that come by the same way.
func (s *sources) shared(src source) metadata.Origin {
	if s.untraced[src] == 0 {
		s.untraced[src] = s.add(src, 1)
	}
	return s.untraced[src]
}

// sourceOf returns where an untrusted value came from, and which word of that it is.
func (r *Runtime) sourceOf(origin metadata.Origin) (src *source, word uint64) {
	_, root := r.history(origin)
	s, handle := &r.sources, root&handleMask
	if !isUntrusted(root) || handle >= s.next {
		return nil, 0
	}
	i := sort.Search(len(s.firsts), func(i int) bool { return s.firsts[i] > handle }) - 1
	return &s.list[i], uint64(handle - s.firsts[i])
}

// canTrace reports whether a source of so many words can have origins of its own.
func (r *Runtime) canTrace(words uint64) bool {
	if r.config.Trace == nil {
		return false
	}
	if !r.sources.hasRoom(words) {
		r.config.Trace.stop(fmt.Errorf(
			"it tells apart at most %d arguments and copies, of %d MiB in all: make fewer system calls",
			maxTracedSources, maxTracedWords*metadata.OriginSize>>20))
		return false
	}
	return true
}

func (r *Runtime) followsInput() bool { return r.config.Taint || r.config.Trace != nil }

// traceable is what a trace needs of a system call, without its accesses.
func traceable(call *uaccess.Syscall) *uaccess.Syscall {
	if call == nil {
		return nil
	}
	return &uaccess.Syscall{Name: call.Name, Serial: call.Serial, Args: call.Args}
}

// Passing implements [uaccess.Watcher].
func (r *Runtime) Passing(call *uaccess.Syscall, from []int) {
	if !r.followsInput() || call == nil {
		return
	}
	stack := r.here()
	for param, argument := range from {
		if argument == noArgument {
			continue
		}
		if strings.HasSuffix(call.Name, "v") {
			argument = 1 // the buffers of readv and writev, and their sizes, are all in the vector
		}
		src := source{stack: stack, syscall: call.Name, argument: argument}
		if src.traced = r.canTrace(1); src.traced {
			src.call = traceable(call)
			r.current.passing[param] = r.sources.add(src, 1)
		} else {
			r.current.passing[param] = r.sources.shared(src)
		}
	}
}

// FromUser implements [uaccess.Watcher].
func (r *Runtime) FromUser(to, user, size uint64) {
	if !r.followsInput() {
		return
	}
	const word = metadata.OriginSize
	src := source{stack: r.here(), argument: noArgument}
	words := kernel.AlignUp(to%word+size, word) / word
	if !r.canTrace(words) {
		r.fill(to, size, r.sources.shared(src))
		return
	}
	src.traced, src.call, src.user, src.skew = true, traceable(r.user.Syscall()), user, to%word
	src.words, src.finer = words, new([grains]metadata.Origin)
	origin := r.sources.add(src, words)
	for end := to + size; to < end; origin++ {
		n := min(end-to, word-to%word)
		r.fill(to, n, origin)
		to += n
	}
}
