package linux

import "strings"

// Taint is a mark that a kernel prints with each report, and that bears on who should get the report.
type Taint struct {
	Letter rune
	// Meaning is a clause: "the kernel had oopsed before".
	Meaning string
	// IsEarlierTrouble is set if this report may only follow from what left the mark.
	IsEarlierTrouble bool
}

// taints leaves out the marks that developers do not mind, such as an unsigned module's.
var taints = [...]Taint{
	{'D', "the kernel had oopsed before", true},
	{'B', "the kernel had found damaged memory before", true},
	{'W', "the kernel had warned before", true},
	{'L', "a CPU had locked up before", true},
	{'M', "the processor had reported a hardware error", true},
	{'P', "a proprietary module was loaded", false},
	{'O', "an out-of-tree module was loaded", false},
	{'F', "a module was loaded by force", false},
	{'R', "a module was removed by force", false},
	{'C', "a staging driver was loaded", false},
	{'K', "the kernel was live-patched", false},
	{'A', "an ACPI table was overridden", false},
	{'S', "the machine runs outside its specification", false},
	{'U', "user space had asked for something unsafe", false},
}

// TaintsIn returns the marks among some letters that bear on who should get a report.
func TaintsIn(letters string) []Taint {
	var found []Taint
	for _, taint := range taints {
		if strings.ContainsRune(letters, taint.Letter) {
			found = append(found, taint)
		}
	}
	return found
}

// IsOutOfTree reads a module's own taint from a report that has a line such as "Modules linked in: acme(OE) ext4".
func IsOutOfTree(module, report string) bool {
	_, rest, isTainted := strings.Cut(report, " "+module+"(")
	letters, _, _ := strings.Cut(rest, ")")
	return module != "" && isTainted && strings.ContainsAny(letters, "OP") && letters == strings.ToUpper(letters)
}
