package registers

import (
	"bytes"
	"encoding/binary"

	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/splat"
)

// AddCode reads bytes or words in hex, with the one that trapped in <> or ().
// It reports whether the text is that and nothing else.
func AddCode(report *splat.Report, text []byte) bool {
	code := splat.Code{Bytes: make(splat.HexBytes, 0, 64)}
	if report.Code != nil {
		code = *report.Code
	}
	for text = pattern.TrimIndent(text); len(text) > 0; text = pattern.TrimIndent(text) {
		if text[0] == '<' || text[0] == '(' {
			code.Marked, text = splat.Some(len(code.Bytes)), text[1:]
		}
		value, digits := pattern.Hex(text)
		if digits == 0 {
			// Words that could not be read are printed as question marks or Xs.
			digits = len(text) - len(bytes.TrimLeft(text, "?X"))
			if digits == 0 {
				return false
			}
			if code.Marked.Known {
				break
			}
			code.Bytes, text = code.Bytes[:0], text[digits:]
			continue
		}
		if digits != 2 && digits != 4 && digits != 8 {
			return false
		}
		code.Bytes = binary.LittleEndian.AppendUint32(code.Bytes, uint32(value))[:len(code.Bytes)+digits/2]
		text = text[digits:]
		if len(text) > 0 && (text[0] == '>' || text[0] == ')') {
			text = text[1:]
		}
	}
	if len(code.Bytes) > 0 {
		report.Code = &code
	}
	return true
}
