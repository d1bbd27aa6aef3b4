package symtab

import "math/bits"

// sortByAddress is a stable radix sort. On a distribution's kernel a comparison
// sort would take as long as all the rest of symbolizing a report.
func sortByAddress(entries []entry) []entry {
	const digitBits = 13 // two passes cover 64 MB of code
	const digitMask = 1<<digitBits - 1
	if len(entries) == 0 {
		return entries
	}
	low, high := entries[0].addr, entries[0].addr
	for i := range entries {
		low, high = min(low, entries[i].addr), max(high, entries[i].addr)
	}
	spare := make([]entry, len(entries))
	for shift := 0; shift < bits.Len64(high-low); shift += digitBits {
		var starts [1 << digitBits]uint32
		for i := range entries {
			starts[(entries[i].addr-low)>>shift&digitMask]++
		}
		var total uint32
		for digit, count := range &starts {
			starts[digit] = total
			total += count
		}
		for i := range entries {
			start := &starts[(entries[i].addr-low)>>shift&digitMask]
			spare[*start] = entries[i]
			*start++
		}
		entries, spare = spare, entries
	}
	return entries
}
