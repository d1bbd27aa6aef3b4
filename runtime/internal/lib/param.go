package lib

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

// paramSection lists a guest's module parameters. Each entry starts with "module.name".
const paramSection = "__param"

// The rest of an entry that ksplat's own linux/module.h makes.
const (
	paramType      = 8 // its name, such as "uint"
	paramVariable  = 16
	paramSize      = 24 // of the variable, or of an element of an array
	paramCapacity  = 32 // of an array, and else zero
	paramCount     = 40 // where an array's count goes
	paramEntrySize = 48
)

// SetParam sets a module parameter from NAME=VALUE or MODULE.NAME=VALUE, as insmod
// and the kernel's command line do. A boolean needs no value.
func (l *Library) SetParam(setting string) error {
	name, value, hasValue := strings.Cut(setting, "=")
	entry, err := l.findParam(strings.ReplaceAll(name, "-", "_"))
	if err != nil {
		return err
	}
	if l.k.Config.Tree {
		err = l.callSetter(entry, value, hasValue)
	} else {
		err = l.storeParam(entry, value)
	}
	if err != nil {
		return fmt.Errorf("the parameter %s cannot be %q: %w", name, value, err)
	}
	return nil
}

func (l *Library) findParam(name string) (entry uint64, err error) {
	k := l.k
	size := uint64(paramEntrySize)
	if k.Config.Tree {
		size = k.Layout.ParamSize
	}
	table, _ := k.Image.Section(paramSection)
	var all, matches []string
	for at := uint64(0); at+size <= uint64(len(table.Data)); at += size {
		full := k.PeekString(k.Peek(table.Addr+at, 8), kernel.PageSize)
		all = append(all, full)
		if full == name || strings.HasSuffix(full, "."+name) {
			entry, matches = table.Addr+at, append(matches, full)
		}
	}
	switch {
	case len(matches) > 1:
		return 0, fmt.Errorf("the parameter %s is ambiguous: name one of %s", name, strings.Join(matches, ", "))
	case len(all) == 0:
		return 0, fmt.Errorf("the guest has no parameter %q, nor any other", name)
	case len(matches) == 0:
		return 0, fmt.Errorf("the guest has no parameter %q; it has %s", name, strings.Join(all, ", "))
	}
	return entry, nil
}

// callSetter leaves the work to Linux's own kernel_param_ops.
func (l *Library) callSetter(entry uint64, value string, hasValue bool) error {
	const takesNoValue = 1 // KERNEL_PARAM_OPS_FL_NOARG
	k := l.k
	ops := k.Peek(entry+k.Layout.ParamOps, 8)
	var text uint64
	if hasValue {
		text = l.keepText(value)
	} else if k.Peek(ops+k.Layout.ParamOpsFlags, 4)&takesNoValue == 0 {
		return errors.New("it needs a value")
	}
	if result := int32(k.Call(k.Peek(ops+k.Layout.ParamOpsSet, 8), text, entry)); result < 0 {
		return fmt.Errorf("the guest says %s", errnoName(uint64(-int64(result))))
	}
	return nil
}

// keepText puts a string where it stays, as the kernel's command line does.
func (l *Library) keepText(text string) uint64 {
	ptr := l.allocateText(text, mm.Kernel)
	l.mm.Keep(ptr)
	return ptr
}

func (l *Library) storeParam(entry uint64, value string) error {
	k := l.k
	kind := k.PeekString(k.Peek(entry+paramType, 8), kernel.PageSize)
	variable, size, capacity := k.Peek(entry+paramVariable, 8), k.Peek(entry+paramSize, 8), k.Peek(entry+paramCapacity, 8)
	if capacity == 0 {
		return l.storeValue(variable, size, kind, value)
	}
	values := strings.Split(value, ",")
	if uint64(len(values)) > capacity {
		return fmt.Errorf("it takes at most %d values", capacity)
	}
	for i, element := range values {
		if err := l.storeValue(variable+uint64(i)*size, size, kind, element); err != nil {
			return err
		}
	}
	if count := k.Peek(entry+paramCount, 8); count != 0 {
		k.Store(count, 4, uint64(len(values)))
	}
	return nil
}

func (l *Library) storeValue(variable, size uint64, kind, text string) error {
	if kind == "string" {
		if uint64(len(text)) >= size {
			return fmt.Errorf("it takes at most %d characters", size-1)
		}
		l.k.StoreBytes(variable, append([]byte(text), 0))
		return nil
	}
	size = min(size, 8)
	var value uint64
	var err error
	switch kind {
	case "charp":
		value = l.keepText(text)
	case "bool", "bint", "invbool":
		value, err = parseBool(text)
		value ^= kernel.Bool(kind == "invbool")
	case "short", "int", "long":
		var signed int64
		signed, err = strconv.ParseInt(text, 0, 8*int(size))
		value = uint64(signed)
	default:
		value, err = strconv.ParseUint(text, 0, 8*int(size))
	}
	if err != nil {
		return fmt.Errorf("that is no %s", kind)
	}
	l.k.Store(variable, int(size), value)
	return nil
}

func parseBool(text string) (uint64, error) {
	text = strings.ToLower(text)
	if slices.Contains([]string{"", "1", "y", "yes", "t", "true", "on"}, text) {
		return 1, nil
	}
	if slices.Contains([]string{"0", "n", "no", "f", "false", "off"}, text) {
		return 0, nil
	}
	return 0, strconv.ErrSyntax
}
