package output

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"strconv"

	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
)

// jsonWriter writes what encoding/json would, whose reflection costs nearly as
// much as parsing does. Every value is followed by a comma, and end takes back
// the last. A key comes with its quotes and colon, and is empty in an array.
type jsonWriter struct{ out []byte }

func (w *jsonWriter) begin(key string, bracket byte) { w.out = append(append(w.out, key...), bracket) }

func (w *jsonWriter) end(bracket byte) {
	if last := len(w.out) - 1; w.out[last] == ',' {
		w.out = w.out[:last]
	}
	w.out = append(w.out, bracket, ',')
}

func writeObject[T any](w *jsonWriter, key string, value *T, members func(*jsonWriter, *T)) {
	if value != nil {
		w.begin(key, '{')
		members(w, value)
		w.end('}')
	}
}

func writeUnlessZero[T comparable](w *jsonWriter, key string, value *T, members func(*jsonWriter, *T)) {
	var zero T
	if *value != zero {
		writeObject(w, key, value, members)
	}
}

func writeArray[T any](w *jsonWriter, key string, values []T, members func(*jsonWriter, *T)) {
	if len(values) == 0 {
		return
	}
	w.begin(key, '[')
	for i := range values {
		writeObject(w, "", &values[i], members)
	}
	w.end(']')
}

// writeRare leaves a value to the library.
func writeRare[T any](w *jsonWriter, key string, value *T) {
	if value == nil {
		return
	}
	out := bytes.NewBuffer(append(w.out, key...))
	library := json.NewEncoder(termtext.JSON(out))
	library.SetEscapeHTML(false)
	if library.Encode(value) != nil { // only a number that is not finite fails
		out.WriteString("null\n")
	}
	w.out = out.Bytes()
	w.out[len(w.out)-1] = ','
}

func writeSigned[T int | int64](w *jsonWriter, key string, number parser.Optional[T]) {
	if number.Known {
		w.signed(key, int64(number.Value))
	}
}

func writeUnsigned[T uint8 | uint64](w *jsonWriter, key string, number parser.Optional[T]) {
	if number.Known {
		w.out = append(strconv.AppendUint(append(w.out, key...), uint64(number.Value), 10), ',')
	}
}

func (w *jsonWriter) signed(key string, number int64) {
	w.out = append(strconv.AppendInt(append(w.out, key...), number, 10), ',')
}

// count writes a number unless it is 0.
func (w *jsonWriter) count(key string, number int) {
	if number != 0 {
		w.signed(key, int64(number))
	}
}

func (w *jsonWriter) seconds(key string, time parser.Optional[float64]) {
	if time.Known {
		w.out = append(strconv.AppendFloat(append(w.out, key...), time.Value, 'f', -1, 64), ',')
	}
}

func (w *jsonWriter) address(key string, addr parser.Optional[parser.Address]) {
	if addr.Known {
		w.out = append(strconv.AppendUint(append(append(w.out, key...), `"0x`...), uint64(addr.Value), 16), '"', ',')
	}
}

func (w *jsonWriter) hex(key string, data []byte) {
	w.begin(key, '"')
	w.out = append(hex.AppendEncode(w.out, data), '"', ',')
}

func (w *jsonWriter) flag(key string, isSet bool) {
	if isSet {
		w.out = append(append(w.out, key...), "true,"...)
	}
}

// text writes a string unless it is empty.
func (w *jsonWriter) text(key, text string) {
	if text != "" {
		w.quote(key, text)
	}
}

func (w *jsonWriter) texts(key string, texts []string) {
	if len(texts) == 0 {
		return
	}
	w.begin(key, '[')
	for _, text := range texts {
		w.quote("", text)
	}
	w.end(']')
}

func (w *jsonWriter) quote(key, text string) {
	out := append(append(append(w.out, key...), '"'), text...)
	if !needsNoEscape(out[len(out)-len(text):]) {
		writeRare(w, key, new(text))
		return
	}
	w.out = append(out, '"', ',')
}

// needsNoEscape reports whether text is printable ASCII with no quote or backslash.
func needsNoEscape(text []byte) bool {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	for ; len(text) >= 8; text = text[8:] {
		// A byte's top bit gets set where it is out of range, or equal to one of the two.
		word := binary.LittleEndian.Uint64(text)
		if ((word-ones*' ')|(word+ones)|word|(word^ones*'"'-ones)|(word^ones*'\\'-ones))&tops != 0 {
			return false
		}
	}
	for _, c := range text {
		if c-' ' > '~'-' ' || c == '"' || c == '\\' {
			return false
		}
	}
	return true
}
