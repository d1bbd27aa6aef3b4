package symtab

import "strings"

// neverListed reports whether a name is an assembler's marker, which no kernel lists.
func neverListed(name []byte) bool {
	return len(name) == 0 || name[0] == '$' ||
		(len(name) > 1 && (string(name[:2]) == ".L" || string(name[:2]) == "L0"))
}

// mayBeOmitted reports whether a name is left out of kallsyms by some kernel
// versions. These are linker stubs and the symbols of code that runs elsewhere.
func mayBeOmitted(name string) bool {
	for _, prefix := range [...]string{
		"__efistub_", "__pi_$", "__pi_.L", "__kvm_nvhe_$", "__kvm_nvhe_.L",
		"__kcfi_typeid_", "__typeid__", "__crc_",
	} {
		if strings.HasPrefix(name, prefix) {
			return true
		}
	}
	for _, suffix := range [...]string{"_from_arm", "_from_thumb", "_veneer"} {
		if strings.HasSuffix(name, suffix) {
			return true
		}
	}
	return (strings.HasPrefix(name, "__") && strings.Contains(name, "Thunk_")) ||
		strings.Contains(name, ".long_branch.") || strings.Contains(name, ".plt_branch.")
}

// printsAs reports whether a kernel may print the symbol under that name.
// Big-endian powerpc puts a dot before a function, and several versions drop the
// suffix that link-time optimization gives a static one.
func printsAs(symbol, printed string) bool {
	suffix, ok := strings.CutPrefix(strings.TrimPrefix(symbol, "."), strings.TrimPrefix(printed, "."))
	if !ok || suffix == "" {
		return ok
	}
	return strings.HasPrefix(suffix, ".llvm.") || (suffix[0] == '.' && strings.Trim(suffix, ".0123456789") == "")
}
