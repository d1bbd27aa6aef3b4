package kernel

// probeFrame is the function that a probe is called from: it is in any image that has one.
const probeFrame = "register_trace_console"

// consoleProbe is a guest's function on the console tracepoint.
type consoleProbe struct {
	probe, probeData uint64
	probing          bool
}

func (k *Kernel) defineConsoleProbe() {
	k.Define(probeFrame, func(a Args) uint64 {
		if k.probe != 0 {
			return ENOSPC.Result()
		}
		k.probe, k.probeData = a[0], a[1]
		return 0
	})
	k.Define("unregister_trace_console", func(a Args) uint64 {
		if k.probe != a[0] {
			return EINVAL.Result()
		}
		k.probe = 0
		return 0
	})
}

// traceLine shows the probe a line, which it puts on the stack. Nothing else
// runs meanwhile, since the line may be one of a report.
func (k *Kernel) traceLine(line string) {
	const room, spare = 256, 4 << 10
	m := k.M
	if k.probe == 0 || k.probing || k.panicking || m.SP-k.stackBase()-spare > StackSize-spare {
		return
	}
	sp, daif := m.SP, m.DAIF
	k.probing = true
	defer func() { k.probing = false }()
	scope := k.Enter(probeFrame)
	m.SP -= room
	m.DAIF |= MaskIRQ
	line = line[:min(len(line), room-1)]
	k.PokeBytes(m.SP, append([]byte(line), 0))
	k.Sanitizer.Written(m.SP, room)
	k.Call(k.probe, k.probeData, m.SP, uint64(len(line)))
	m.SP, m.DAIF = sp, daif
	scope.Leave()
}
