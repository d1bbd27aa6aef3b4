package splat

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
)

// Address is a kernel or user address. In JSON it is a hex string, because
// many JSON readers cannot hold 64 bits in a number.
type Address uint64

// String returns the address in hex, with a leading 0x.
func (a Address) String() string { return "0x" + strconv.FormatUint(uint64(a), 16) }

// MarshalText implements [encoding.TextMarshaler].
func (a Address) MarshalText() ([]byte, error) {
	return a.appendHex(make([]byte, 0, maxAddressLen)), nil
}

const maxAddressLen = len("0xffffffffffffffff")

func (a Address) appendHex(to []byte) []byte {
	return strconv.AppendUint(append(to, "0x"...), uint64(a), 16)
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (a *Address) UnmarshalText(text []byte) error {
	value, err := strconv.ParseUint(strings.TrimPrefix(string(text), "0x"), 16, 64)
	if err != nil {
		return fmt.Errorf("%q is not a hex address", text)
	}
	*a = Address(value)
	return nil
}

// Optional is a value that a report may not state. It keeps a real zero apart
// from an unknown one, which is left out of JSON.
type Optional[T comparable] struct {
	Value T
	Known bool
}

// Some returns a known value.
func Some[T comparable](value T) Optional[T] { return Optional[T]{Value: value, Known: true} }

// MarshalJSON implements [json.Marshaler].
func (o Optional[T]) MarshalJSON() ([]byte, error) {
	if !o.Known {
		return []byte("null"), nil
	}
	switch value := any(o.Value).(type) { // The usual ones, without a second encoder.
	case int:
		return strconv.AppendInt(nil, int64(value), 10), nil
	case uint64:
		return strconv.AppendUint(nil, value, 10), nil
	case Address:
		return append(value.appendHex(append(make([]byte, 0, maxAddressLen+2), '"')), '"'), nil
	}
	return json.Marshal(o.Value)
}

// UnmarshalJSON implements [json.Unmarshaler].
func (o *Optional[T]) UnmarshalJSON(data []byte) error {
	*o = Optional[T]{Known: string(data) != "null"}
	return json.Unmarshal(data, &o.Value)
}
