package symbolize

import "strings"

// printedIDLength is the number of hex digits in a printed build id. The kernel pads a shorter one with zeros.
const printedIDLength = 40

// knownBuildID returns a printed id, or "" for the zeros that stand for none.
func knownBuildID(printed string) string {
	if strings.Trim(printed, "0") == "" {
		return ""
	}
	return printed
}

// sameBuildID allows for padding, and for a line whose end was cut off.
func sameBuildID(printed, actual string) bool {
	rest, isPadded := strings.CutPrefix(printed, actual)
	isPadded = isPadded && strings.Trim(rest, "0") == ""
	return printed != "" && actual != "" && (isPadded || strings.HasPrefix(actual, printed))
}

func isWholeBuildID(printed string) bool {
	return len(printed) == printedIDLength && strings.Trim(printed, "0123456789abcdef") == ""
}

// unpadded returns a whole printed id as its linker made it: of 8, 16 or 20 bytes.
func unpadded(printed string) string {
	for _, length := range [...]int{16, 32} {
		if strings.Trim(printed[length:], "0") == "" {
			return printed[:length]
		}
	}
	return printed
}
