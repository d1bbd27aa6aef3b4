// Package abi says where things are in the structs that the reference kernel
// shares with a guest.
//
// With ksplat's own headers that is fixed. With those of a Linux tree it depends
// on the release and the configuration, so the compiler is asked: the guest has
// an enum with a constant for each field of [Layout], which its DWARF describes.
package abi

import (
	"debug/dwarf"
	"errors"
	"fmt"
	"reflect"

	"github.com/ksplat/ksplat/emulate"
)

// Layout holds offsets, unless a name says otherwise. The zero offset stands
// for a member that the guest's headers do not have, where that can be.
type Layout struct {
	// struct task_struct
	TaskSize, TaskPID, TaskTGID, TaskComm    uint64
	TaskState, TaskStack, TaskUsage          uint64
	TaskPreemptCount, TaskNeedResched        uint64
	TaskFlags, KernelThreadFlag              uint64
	TaskVforkDone, TaskKUnit, TaskKMSANState uint64

	// struct kunit
	KUnitName, KUnitStatus, KUnitFailure uint64

	// struct page and struct folio
	PageArray, PageStructSize            uint64
	PageCompoundHead, PageRefs, PageType uint64
	FolioOrder, FolioPages               uint64
	HeadFlag, SlabType, PageTagShift     uint64
	CacheArgsAlign, CacheArgsCtor        uint64
	SlabHWCacheAlign, SlabTypeSafeRCU    uint64

	TimerPending, TimerExpires, TimerFunction uint64
	WorkFunction, WorkTimer, WorkQueue        uint64
	CompletionSize, CompletionLock            uint64
	SemaphoreCount, RCUFunction               uint64

	// struct kernel_param and struct kernel_param_ops
	ParamSize, ParamOps, ParamOpsFlags, ParamOpsSet uint64
}

// Own returns the layout of ksplat's own headers.
func Own(kmsan bool) Layout {
	l := Layout{
		TaskSize: 64, TaskPID: 0, TaskTGID: 4, TaskComm: 8,
		KUnitName: 8, KUnitStatus: 28, KUnitFailure: 1,
		PageArray: 0xffffc1ffc0000000, PageStructSize: 64,
		SlabHWCacheAlign: 1 << 0, SlabTypeSafeRCU: 1 << 1,
		TimerPending: 8, TimerExpires: 16, TimerFunction: 24,
		WorkFunction: 24, WorkTimer: 32, WorkQueue: 72,
		CompletionSize: 32, CompletionLock: 8, SemaphoreCount: 4, RCUFunction: 8,
	}
	if kmsan {
		l.TaskSize, l.TaskKMSANState = 4096, 64
	}
	return l
}

// Read takes the layout from a guest's DWARF.
func Read(image *emulate.Image) (Layout, error) {
	constants, err := readEnum(image, "ksplat_layout")
	if err != nil {
		return Layout{}, fmt.Errorf("cannot read the layout of Linux's structs from the guest's DWARF: %w", err)
	}
	var l Layout
	for field, value := range reflect.ValueOf(&l).Elem().Fields() {
		constant, ok := constants[field.Name]
		if !ok {
			return Layout{}, fmt.Errorf("the guest's DWARF has no %s: build it again", field.Name)
		}
		value.SetUint(constant)
	}
	return l, l.check()
}

// check refuses the sizes that the kernel divides by or allocates, unless they are plausible.
func (l Layout) check() error {
	const maxTask, maxOther = 64 << 10, 256
	plausible := l.TaskSize > 0 && l.TaskSize <= maxTask
	for _, size := range []uint64{l.PageStructSize, l.ParamSize, l.CompletionSize} {
		plausible = plausible && size > 0 && size <= maxOther
	}
	if !plausible {
		return errors.New("the guest's DWARF gives Linux's structs impossible sizes")
	}
	return nil
}

func openDWARF(image *emulate.Image) (*dwarf.Data, error) {
	section := func(name string) []byte {
		s, _ := image.Section(".debug_" + name)
		return s.Data
	}
	data, err := dwarf.New(section("abbrev"), nil, nil, section("info"), nil, nil, nil, section("str"))
	if err != nil {
		return nil, err
	}
	for _, name := range []string{"addr", "line_str", "str_offsets", "rnglists"} {
		if err := data.AddSection(".debug_"+name, section(name)); err != nil {
			return nil, err
		}
	}
	return data, nil
}

// readEnum returns the constants of an enum. The linker puts its unit first, so the search is short.
func readEnum(image *emulate.Image, name string) (map[string]uint64, error) {
	data, err := openDWARF(image)
	if err != nil {
		return nil, err
	}
	constants, inside := map[string]uint64{}, false
	reader := data.Reader()
	// An entry takes a byte at least, which bounds a walk through a damaged file.
	info, _ := image.Section(".debug_info")
	for range len(info.Data) {
		entry, err := reader.Next()
		if err != nil {
			return nil, err
		}
		if entry == nil {
			break
		}
		entryName, _ := entry.Val(dwarf.AttrName).(string)
		switch {
		case inside && entry.Tag != dwarf.TagEnumerator:
			return constants, nil
		case inside:
			value, _ := entry.Val(dwarf.AttrConstValue).(int64)
			constants[entryName] = uint64(value)
		default:
			inside = entry.Tag == dwarf.TagEnumerationType && entryName == name
		}
	}
	return nil, fmt.Errorf("there is no enum %s", name)
}
