package emulate

import (
	"fmt"
	"math/rand/v2"

	"github.com/ksplat/ksplat/emulate/internal/a64"
)

// DefaultMaxPages limits a machine to 256 MiB unless its [Config] says otherwise.
const DefaultMaxPages = 1 << 16

// Config holds what is fixed for a machine's life.
type Config struct {
	MaxPages int    // limit on guest memory; zero means DefaultMaxPages
	Seed     uint64 // decides the tags that IRG draws
}

// Machine is a CPU and its memory. Make one with [New].
type Machine struct {
	Registers // must come first: see file

	// Steps counts the instructions executed, a host function as one. The guest
	// reads it as its clock. The host may add to it to charge for its own work.
	Steps uint64

	tlb          tlb
	kernel, user *Space
	usage        usage

	hosts    []HostFunc
	halted   bool
	monitor  monitor
	random   rand.PCG
	observer func(Transfer)
}

// New returns a machine at EL1 with nothing mapped.
func New(config Config) *Machine {
	m := &Machine{usage: usage{maxPages: config.MaxPages}}
	if config.MaxPages <= 0 {
		m.usage.maxPages = DefaultMaxPages
	}
	m.random.Seed(config.Seed, 0)
	m.kernel = m.NewSpace()
	m.kernel.upper = true
	m.SetUser(m.NewSpace())
	return m
}

// HostFunc is a Go function that stands in for a guest function. Its arguments
// are in X[0] to X[7] and its result goes in X[0]. PC has already been set to
// the return address. It may change any register, and may call [Machine.Run].
type HostFunc func(m *Machine)

// Bind makes fn run whenever the CPU reaches addr, in place of the instruction
// there. The binding belongs to the page, which must be mapped executable.
func (m *Machine) Bind(addr uint64, fn HostFunc) error {
	page, perm := m.half(addr).Lookup(addr)
	if perm&PermExec == 0 || addr%4 != 0 {
		return fmt.Errorf("cannot bind a function to %#x: it is not the address of an instruction", addr)
	}
	m.codeOf(page)[addr%PageSize/4] = a64.Inst{Op: a64.Host, Imm: uint64(len(m.hosts))}
	m.hosts = append(m.hosts, fn)
	return nil
}

// Halt is for a [HostFunc] to call. It makes Run return [StopHost] as soon as
// that function returns.
func (m *Machine) Halt() { m.halted = true }
