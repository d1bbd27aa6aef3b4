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

type (
	// Access is [splat.Access].
	Access = splat.Access
	// AccessKind is [splat.AccessKind].
	AccessKind = splat.AccessKind
	// Address is [splat.Address].
	Address = splat.Address
	// Arch is [splat.Arch].
	Arch = splat.Arch
	// Caller is [splat.Caller].
	Caller = splat.Caller
	// CallerKind is [splat.CallerKind].
	CallerKind = splat.CallerKind
	// Code is [splat.Code].
	Code = splat.Code
	// Frame is [splat.Frame].
	Frame = splat.Frame
	// FuncClass is [splat.FuncClass].
	FuncClass = splat.FuncClass
	// HexBytes is [splat.HexBytes].
	HexBytes = splat.HexBytes
	// Kernel is [splat.Kernel].
	Kernel = splat.Kernel
	// Lock is [splat.Lock].
	Lock = splat.Lock
	// LockState is [splat.LockState].
	LockState = splat.LockState
	// Object is [splat.Object].
	Object = splat.Object
	// ObjectKind is [splat.ObjectKind].
	ObjectKind = splat.ObjectKind
	// ObjectState is [splat.ObjectState].
	ObjectState = splat.ObjectState
	// Origin is [splat.Origin].
	Origin = splat.Origin
	// OriginKind is [splat.OriginKind].
	OriginKind = splat.OriginKind
	// Page is [splat.Page].
	Page = splat.Page
	// Place is [splat.Place].
	Place = splat.Place
	// Register is [splat.Register].
	Register = splat.Register
	// Role is [splat.Role].
	Role = splat.Role
	// Severity is [splat.Severity].
	Severity = splat.Severity
	// Shadow is [splat.Shadow].
	Shadow = splat.Shadow
	// ShadowRow is [splat.ShadowRow].
	ShadowRow = splat.ShadowRow
	// Stack is [splat.Stack].
	Stack = splat.Stack
	// StackFrame is [splat.StackFrame].
	StackFrame = splat.StackFrame
	// Task is [splat.Task].
	Task = splat.Task
	// Tool is [splat.Tool].
	Tool = splat.Tool
	// Uninit is [splat.Uninit].
	Uninit = splat.Uninit
	// Variable is [splat.Variable].
	Variable = splat.Variable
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
