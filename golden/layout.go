package golden

import "bytes"

// layOut breaks compact JSON into lines that make short files and readable
// diffs: a value is spread out only if it holds an array of objects. So a
// report has a line for each member, and a stack a line for each frame.
func layOut(compact []byte) []byte {
	return append(appendValue(nil, compact, 0), '\n')
}

func appendValue(out, value []byte, depth int) []byte {
	elements, spread := splitValue(value)
	if !spread {
		return append(out, value...)
	}
	// The value may come after its key.
	out = append(out, value[:len(value)-len(bytes.Join(elements, []byte(",")))-1]...)
	for i, element := range elements {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendValue(appendBreak(out, depth+1), element, depth+1)
	}
	return append(appendBreak(out, depth), value[len(value)-1])
}

func appendBreak(out []byte, depth int) []byte {
	return append(append(out, '\n'), bytes.Repeat([]byte{'\t'}, depth)...)
}

// splitValue returns what stands between the outermost brackets, cut at
// commas, and whether there is an array of objects anywhere.
func splitValue(value []byte) (elements [][]byte, hasObjects bool) {
	depth, start, quoted := 0, 0, false
	for i := 0; i < len(value); i++ {
		switch c := value[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '[' || c == '{':
			hasObjects = hasObjects || (c == '[' && value[i+1] == '{')
			if depth++; depth == 1 {
				start = i + 1
			}
		case depth == 1 && (c == ',' || c == ']' || c == '}'):
			elements, start = append(elements, value[start:i]), i+1
		case c == ']' || c == '}':
			depth--
		}
	}
	return elements, hasObjects
}
