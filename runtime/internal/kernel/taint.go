package kernel

import "strings"

// Taint is a set of reasons not to trust the kernel, with Linux's bit numbers.
type Taint uint32

// The taints that the reference kernel can have.
const (
	TaintBadPage Taint = 1 << 5
	TaintDie     Taint = 1 << 7
	TaintWarn    Taint = 1 << 9
)

// AddTaint marks the kernel.
func (k *Kernel) AddTaint(t Taint) {
	const spoilsLockdep = TaintBadPage | TaintDie
	if t&spoilsLockdep != 0 && k.taints&spoilsLockdep == 0 && t != TaintDie {
		k.Printf("Disabling lock debugging due to kernel taint")
	}
	k.taints |= t
}

// String returns the taints as the task line shows them.
func (t Taint) String() string {
	if t == 0 {
		return "Not tainted"
	}
	letters := []byte("G    B D W         ")
	for bit := 1; bit < len(letters); bit++ {
		if t&(1<<bit) == 0 {
			letters[bit] = ' '
		}
	}
	return "Tainted: " + string(letters)
}

func (t Taint) verbose() string {
	var names []string
	for _, known := range []struct {
		taint Taint
		name  string
	}{{TaintBadPage, "[B]=BAD_PAGE"}, {TaintDie, "[D]=DIE"}, {TaintWarn, "[W]=WARN"}} {
		if t&known.taint != 0 {
			names = append(names, known.name)
		}
	}
	return "Tainted: " + strings.Join(names, ", ")
}
