package parser

import "github.com/ksplat/ksplat/parser/splat"

// The data model is described in package [splat].
type (
	Address                = splat.Address
	Caller                 = splat.Caller
	CallerKind             = splat.CallerKind
	Optional[T comparable] = splat.Optional[T]
)

// The kinds of caller.
const (
	CallerNone = splat.CallerNone
	CallerTask = splat.CallerTask
	CallerCPU  = splat.CallerCPU
)

// Some returns a known value.
func Some[T comparable](value T) Optional[T] { return splat.Some(value) }
