package flow

// AlwaysRunsWith reports whether other is on every way to an instruction, or on every way from it to a return.
func (f *Function) AlwaysRunsWith(other, in *Instruction) bool {
	predecessors := func(in *Instruction) []*Instruction { return in.from }
	isSeed := func(in *Instruction) bool { return in.End == 0 }
	if mustPass(other, in, predecessors, isSeed) {
		return true
	}
	isExit := func(in *Instruction) bool {
		isJump := in.Control == Jump || in.Control == Branch
		return in.Control == Return || (isJump && f.At(in.Target) == nil)
	}
	return mustPass(other, in, f.Successors, isExit)
}

// mustPass reports whether steps from start lead to gate, and to no end without passing it.
func mustPass(gate, start *Instruction, step func(*Instruction) []*Instruction, isEnd func(*Instruction) bool) bool {
	seen := map[*Instruction]bool{start: true}
	for queue := []*Instruction{start}; len(queue) > 0; queue = queue[1:] {
		if queue[0] == gate {
			continue
		}
		if isEnd(queue[0]) {
			return false
		}
		for _, next := range step(queue[0]) {
			if !seen[next] {
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	return seen[gate]
}
