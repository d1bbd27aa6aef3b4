package kmsan

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// comparisonHook takes the place of Clang's hooks where the operator is known.
// Its third argument is the size in bytes, whether the first operand is a
// constant, and the index of the operator, a byte each.
const comparisonHook = "__msan_trace_cmp"

// operators are LLVM's integer predicates, in pairs that mirror each other.
var operators = [...]string{"eq", "eq", "ne", "ne", "ult", "ugt", "ule", "uge", "slt", "sgt", "sle", "sge"}

// NameOperators edits a file's LLVM IR so that each traced comparison also passes
// its operator. Clang's hooks have only the operands, but the icmp that one was
// put in for is in the same function, and has the same two.
func NameOperators(ir string) string {
	hook := regexp.MustCompile(
		`@__sanitizer_cov_trace_(const_)?cmp(\d)\((i\d+ (?:\w+ )*([^ ,]+), i\d+ (?:\w+ )*([^ )]+))\)`)
	functions := strings.SplitAfter(ir, "\n}\n")
	for i, function := range functions {
		var out strings.Builder
		done := 0
		for _, at := range hook.FindAllStringSubmatchIndex(function, -1) {
			group := func(n int) string { return function[at[2*n]:at[2*n+1]] }
			operator := findOperator(function[at[1]:], group(4), group(5))
			if operator < 0 { // the optimizer has reused an earlier one
				operator = findOperator(function[:at[0]], group(4), group(5))
			}
			if operator < 0 {
				continue
			}
			info, _ := strconv.Atoi(group(2))
			if isConstant := at[2] >= 0; isConstant {
				info |= 1 << 8
			}
			fmt.Fprintf(&out, "%s@%s(%s, i32 %d)", function[done:at[0]], comparisonHook, group(3), info|operator<<16)
			done = at[1]
		}
		functions[i] = out.String() + function[done:]
	}
	return strings.Join(functions, "") + "\ndeclare void @" + comparisonHook + "()\n"
}

// findOperator returns the operator of the first icmp of two operands, as it reads in their order, or -1.
func findOperator(ir, first, second string) int {
	for line := range strings.Lines(ir) {
		_, instruction, ok := strings.Cut(line, " = icmp ")
		if !ok {
			continue
		}
		// ult i32 %5, 16, !dbg !7
		words := strings.Fields(strings.ReplaceAll(strings.TrimPrefix(instruction, "samesign "), ",", " "))
		if len(words) < 4 {
			continue
		}
		operator := slices.Index(operators[:], words[0])
		switch {
		case operator < 0:
		case words[2] == first && words[3] == second:
			return operator
		case words[2] == second && words[3] == first:
			return operator ^ 1
		}
	}
	return -1
}
