package linux

// The lines that the kernel prints around its reports and at a boot, by how they start.
const (
	// CutHere comes before a WARN or a BUG, and ArmCutHere before an oops on 32-bit Arm.
	CutHere    = "------------[ cut here"
	ArmCutHere = "8<--- cut here"
	// Rule is the line of equals signs around a sanitizer's report and above lockdep's.
	Rule = "========"
	// EndMarker closes an oops, a WARN or a panic: "---[ end trace 0000000000000000 ]---".
	EndMarker = "---[ end "
	// BootBanner starts the first line of a boot.
	BootBanner = "Linux version "
)

// IsCutHere reports whether a line is one of the two "cut here" marks.
func IsCutHere(line []byte) bool { return startsWith(line, CutHere) || startsWith(line, ArmCutHere) }

// OpensReport reports whether a line starts as the common reports do. It is a quick test for code that only
// needs to know that something new begins. The parser's table of kinds knows every header.
func OpensReport(line []byte) bool {
	if len(line) == 0 {
		return false
	}
	switch line[0] {
	case '=':
		return startsWith(line, Rule)
	case '-', '8':
		return IsCutHere(line)
	case 'B':
		return startsWith(line, "BUG: ")
	case 'I':
		return startsWith(line, "INFO: ")
	case 'O':
		return startsWith(line, "Oops")
	case 's':
		return startsWith(line, "segment-related general protection fault")
	case 'U':
		return startsWith(line, "UBSAN: ") || startsWith(line, "Unable to handle ")
	case 'W':
		return startsWith(line, "WARNING: ")
	}
	return false
}

// EndsReport reports whether a line is the marker that closes a report.
func EndsReport(line []byte) bool { return startsWith(line, EndMarker) }

func startsWith(line []byte, start string) bool {
	return len(line) >= len(start) && string(line[:len(start)]) == start
}
