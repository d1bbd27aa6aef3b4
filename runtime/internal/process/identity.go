package process

import "github.com/ksplat/ksplat/runtime/internal/kernel"

func (t *thread) uname(a args) result {
	var name [6][65]byte
	for i, field := range [...]string{"Linux", "ksplat", kernel.Release, "#1", "aarch64", "(none)"} {
		copy(name[i][:], field)
	}
	return put(t, a[0], name)
}

// getppid names init, which starts the program.
func (*thread) getppid(args) result { return 1 }

// rootID is the only user and the only group.
func (*thread) rootID(args) result { return 0 }

// getrandom draws from the run's seed.
func (t *thread) getrandom(a args) result {
	data := make([]byte, min(a[1], kernel.PageSize))
	for i := range data {
		data[i] = byte(t.random.Uint32())
	}
	t.k.Charge(uint64(len(data)))
	return transferred(t.user.Write(a[0], data), len(data))
}
