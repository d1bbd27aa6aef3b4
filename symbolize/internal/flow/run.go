package flow

import "slices"

// run works out the state after an instruction from the one before it.
func (f *Function) run(in *Instruction) {
	if len(in.effects) == 0 && in.Control != Call {
		in.after = in.before
		return
	}
	if in.after == nil {
		in.after = f.states.next()
	}
	s := in.after
	*s, in.Access = *in.before, Access{}
	for i, e := range in.effects {
		key := symbolKey{at: in, effect: i, reg: e.reg}
		var result Value
		// Operands are read as they were before the instruction, whatever the order of its effects.
		switch e.action {
		case set:
			result = f.evaluate(key, e.operand)
		case load:
			result = f.load(key, e)
		case addLoaded:
			result = f.addLoaded(key, e)
		case store:
			f.store(key, e)
			continue
		case clobber:
			result = f.symbol(key, Unknown)
		case shift:
			if result = in.Register(e.base); result.Symbol == nil {
				result.Offset = int64(uint64(result.Offset) >> e.displacement)
			} else {
				result = f.symbol(key, Shifted, result)
				result.Symbol.Shift = e.displacement
			}
		case choose:
			result = f.phi(key, []Value{in.Register(e.base), in.Register(e.index)})
		case insert:
			if result = in.Register(e.reg); result.Symbol == nil {
				result.Offset = result.Offset&^(0xffff<<e.size) | e.displacement<<e.size
			} else {
				result = f.symbol(key, Unknown)
			}
		case mask:
			continue
		}
		if e.reg != none {
			s.regs[e.reg] = result
		}
	}
	if in.Control == Call && !f.code.Preserves(in.Target) {
		if in.symbols == nil {
			in.symbols = make([]keyedSymbol, 0, len(f.Machine.scratch))
		}
		for _, reg := range f.Machine.scratch {
			s.regs[reg] = f.symbol(symbolKey{at: in, effect: afterCall, reg: reg}, Unknown)
		}
		s.regs[f.Machine.Result].Symbol.Origin = Returned
	}
}

func (f *Function) evaluate(key symbolKey, o operand) Value {
	base, index := key.at.Register(o.base), key.at.Register(o.index)
	switch {
	case o.index == none:
		return base.Plus(o.displacement)
	case o.scaled && (base.Symbol == nil || base.OnStack()):
		return f.symbol(key, Sum, base.Plus(o.displacement))
	case o.scaled:
		// The constant stays outside, for the sum may itself be an index into a pointer.
		return f.symbol(key, Sum, Value{Symbol: base.Symbol}).Plus(base.Offset + o.displacement)
	case index.Symbol == nil:
		return base.Plus(index.Offset + o.displacement)
	case base.Symbol == nil:
		return index.Plus(base.Offset + o.displacement)
	}
	// Which of the two is the pointer is for their types to tell.
	offset := base.Offset + index.Offset + o.displacement
	return f.symbol(key, Sum, Value{base.Symbol, offset}, Value{index.Symbol, offset})
}

// access notes an instruction's access. The two halves of a pair count as one.
func (f *Function) access(key symbolKey, e effect) Value {
	key.reg = none
	addr, access := f.evaluate(key, e.operand), &key.at.Access
	if access.Size == 0 {
		access.Address, access.Size = addr, e.size
	} else if addr == access.Address.Plus(access.Size) {
		access.Size += e.size
	}
	return addr
}

func (f *Function) load(key symbolKey, e effect) Value {
	in, addr := key.at, f.access(key, e)
	if value, ok := in.Slot(addr); ok && e.size == wordSize {
		return value
	}
	key.slot.Offset = 1 // apart from the symbol of the address
	value := f.symbol(key, Loaded, addr)
	if in.Access.Loaded == nil {
		in.Access.Loaded = value.Symbol
	}
	return value
}

// addLoaded follows how Clang gets the address of p->a->b: it adds the pointer in memory to b's offset.
func (f *Function) addLoaded(key symbolKey, e effect) Value {
	loaded := f.load(key, e)
	if offset := key.at.Register(e.reg); offset.Symbol == nil {
		return loaded.Plus(offset.Offset)
	}
	return f.symbol(key, Unknown)
}

func (f *Function) store(key symbolKey, e effect) {
	in, addr := key.at, f.access(key, e)
	value := in.Register(e.reg)
	in.Access.IsZero = in.storesZero || (e.reg != none && value == Value{})
	if e.size != wordSize {
		value = Value{}
	}
	in.Access.IsStore = true
	if addr == in.Access.Address {
		in.Access.Stored = value
	}
	if addr.OnStack() {
		in.after.forget(addr, e.size)
		// A constant is not kept: it is often the first value of a variable that a callee fills in.
		if value.Symbol != nil {
			in.after.slots = append(slices.Clip(in.after.slots), slot{addr, value})
		}
	}
}

// noteMasks tells each loaded value which of its bits the instruction picks out.
func (in *Instruction) noteMasks() {
	for _, e := range in.effects {
		if e.action != mask {
			continue
		}
		s, bits := in.Register(e.reg).Symbol, uint64(e.displacement)
		if e.reg == none {
			s = in.Access.Loaded
		}
		if s != nil && s.Origin == Shifted {
			s, bits = s.Inputs[0].Symbol, bits<<s.Shift
		}
		if s != nil && s.Origin == Loaded {
			s.Masks = append(s.Masks, bits)
		}
	}
}
