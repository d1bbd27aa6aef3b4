package parser

import (
	"github.com/ksplat/ksplat/parser/internal/kinds"
	"github.com/ksplat/ksplat/parser/splat"
)

// Report is one splat: all that the kernel printed about one event. [splat.Report] describes its fields.
// It is a type of its own, and no alias, because [Report.Retitle] needs the table of kinds.
type Report splat.Report

// Stack returns the first stack that has the role, or nil.
func (r *Report) Stack(role Role) *Stack { return r.model().Stack(role) }

// Retitle works out Title, AltTitles, Bug, Func and GuiltyFile from the rest of
// the report. Call it after changing the frames, as a symbolizer does. Inlined
// calls count for GuiltyFile only, so a title is the same with or without them.
// A report whose Header is of no known kind is left as it is.
func (r *Report) Retitle() { kinds.Catalog().Retitle(r.model()) }

func (r *Report) model() *splat.Report { return (*splat.Report)(r) }

// Optional is a value that a report may not state.
type Optional[T comparable] = splat.Optional[T]

// Access and the other parts of a report are described in package [splat].
type (
	Access      = splat.Access
	AccessKind  = splat.AccessKind
	Address     = splat.Address
	Arch        = splat.Arch
	Caller      = splat.Caller
	CallerKind  = splat.CallerKind
	Code        = splat.Code
	Frame       = splat.Frame
	FuncClass   = splat.FuncClass
	HexBytes    = splat.HexBytes
	Kernel      = splat.Kernel
	Lock        = splat.Lock
	LockState   = splat.LockState
	Object      = splat.Object
	ObjectKind  = splat.ObjectKind
	ObjectState = splat.ObjectState
	Origin      = splat.Origin
	OriginKind  = splat.OriginKind
	Page        = splat.Page
	Place       = splat.Place
	Register    = splat.Register
	Role        = splat.Role
	Severity    = splat.Severity
	Shadow      = splat.Shadow
	ShadowRow   = splat.ShadowRow
	Stack       = splat.Stack
	StackFrame  = splat.StackFrame
	Task        = splat.Task
	Tool        = splat.Tool
	Uninit      = splat.Uninit
	Variable    = splat.Variable
)

// The values of those types.
const (
	CallerNone = splat.CallerNone
	CallerTask = splat.CallerTask
	CallerCPU  = splat.CallerCPU

	FuncOrdinary  = splat.FuncOrdinary
	FuncReporting = splat.FuncReporting
	FuncAllocator = splat.FuncAllocator
	FuncHelper    = splat.FuncHelper
	FuncEntry     = splat.FuncEntry

	ArchAMD64     = splat.ArchAMD64
	ArchI386      = splat.ArchI386
	ArchARM64     = splat.ArchARM64
	ArchARM       = splat.ArchARM
	ArchRISCV     = splat.ArchRISCV
	ArchPowerPC   = splat.ArchPowerPC
	ArchS390      = splat.ArchS390
	ArchMIPS      = splat.ArchMIPS
	ArchLoongArch = splat.ArchLoongArch

	AccessRead      = splat.AccessRead
	AccessWrite     = splat.AccessWrite
	AccessReadWrite = splat.AccessReadWrite
	AccessFree      = splat.AccessFree
	AccessExecute   = splat.AccessExecute

	ObjectSlab    = splat.ObjectSlab
	ObjectStack   = splat.ObjectStack
	ObjectGlobal  = splat.ObjectGlobal
	ObjectVmalloc = splat.ObjectVmalloc
	ObjectPage    = splat.ObjectPage

	ObjectAllocated = splat.ObjectAllocated
	ObjectFreed     = splat.ObjectFreed

	OriginLocal = splat.OriginLocal
	OriginHeap  = splat.OriginHeap
	OriginUser  = splat.OriginUser

	SeverityBug    = splat.SeverityBug
	SeverityNotice = splat.SeverityNotice

	ToolKASAN    = splat.ToolKASAN
	ToolKMSAN    = splat.ToolKMSAN
	ToolKCSAN    = splat.ToolKCSAN
	ToolKFENCE   = splat.ToolKFENCE
	ToolUBSAN    = splat.ToolUBSAN
	ToolKmemleak = splat.ToolKmemleak
	ToolLockdep  = splat.ToolLockdep
	ToolCFI      = splat.ToolCFI
	ToolRust     = splat.ToolRust
	ToolOops     = splat.ToolOops
	ToolWarning  = splat.ToolWarning
	ToolBug      = splat.ToolBug
	ToolPanic    = splat.ToolPanic
	ToolHungTask = splat.ToolHungTask
	ToolRCU      = splat.ToolRCU
	ToolWatchdog = splat.ToolWatchdog
	ToolHardware = splat.ToolHardware
	ToolSysRq    = splat.ToolSysRq
	ToolKernel   = splat.ToolKernel

	RoleCrash     = splat.RoleCrash
	RoleAlloc     = splat.RoleAlloc
	RoleFree      = splat.RoleFree
	RoleAux       = splat.RoleAux
	RoleOrigin    = splat.RoleOrigin
	RoleStore     = splat.RoleStore
	RolePageAlloc = splat.RolePageAlloc
	RolePageFree  = splat.RolePageFree
	RoleRace      = splat.RoleRace
	RoleLock      = splat.RoleLock
	RoleOther     = splat.RoleOther

	LockHeld      = splat.LockHeld
	LockAcquiring = splat.LockAcquiring
	LockReleasing = splat.LockReleasing
)

// Some returns a known value.
func Some[T comparable](value T) Optional[T] { return splat.Some(value) }
