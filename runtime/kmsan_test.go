package runtime_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/runtime"
)

func loadScenario(t *testing.T, path string) *runtime.Guest {
	t.Helper()
	return loadGuest(t, must.Read(t, "../golden/scenarios", path, "default.elf"))
}

// knock is an input for taint/gates.c: an ioctl's command and argument, and 16 bytes to write.
type knock [32]byte

func (k knock) options() runtime.Options {
	return runtime.Options{Args: []string{hex.EncodeToString(k[:])}, TraceCmp: true}
}

type tracedComparison struct {
	Size     int
	Cases    []string
	Operands []struct {
		Value, Bytes string
		From         *struct {
			Syscall     string
			Arg, Offset int
		}
	}
}

// mutator makes new inputs from one that has been run, given its trace.
type mutator func(knock, []tracedComparison) []knock

// search runs inputs, oldest first, until one makes the kernel report. It
// returns how many it ran, and the most gates that any passed.
func search(t *testing.T, guest *runtime.Guest, budget int, mutate mutator) (runs, gates int) {
	t.Helper()
	for queue := []knock{{}}; len(queue) > 0 && runs < budget; queue = queue[1:] {
		var console, trace bytes.Buffer
		options := queue[0].options()
		options.Console, options.Comparisons = &console, &trace
		result, err := guest.Run(options)
		if err != nil {
			t.Fatal(err)
		}
		runs, gates = runs+1, max(gates, strings.Count(console.String(), "passed gate"))
		if result.Reports > 0 {
			break
		}
		var comparisons []tracedComparison
		for line := range bytes.Lines(trace.Bytes()) {
			var c tracedComparison
			if err := json.Unmarshal(line, &c); err != nil {
				t.Fatalf("%q: %v", line, err)
			}
			comparisons = append(comparisons, c)
		}
		queue = append(queue, mutate(queue[0], comparisons)...)
	}
	return runs, gates
}

// wanted returns the bytes that would make one side of a comparison equal the other.
func (c tracedComparison) wanted(side int) (all [][]byte) {
	numbers := c.Cases
	if numbers == nil {
		other := c.Operands[1-side]
		if data, _ := hex.DecodeString(other.Bytes); len(data) > 0 {
			return [][]byte{data}
		}
		numbers = []string{other.Value}
	}
	for _, text := range numbers {
		n, _ := strconv.ParseUint(text, 0, 64)
		all = append(all, binary.LittleEndian.AppendUint64(nil, n)[:c.Size])
	}
	return all
}

// byTrace gives each comparison what it wants, in the place that the trace names.
func byTrace() mutator {
	seen := map[knock]bool{{}: true}
	return func(parent knock, trace []tracedComparison) (children []knock) {
		for _, c := range trace {
			for side, operand := range c.Operands {
				if operand.From == nil {
					continue
				}
				at := 16 + operand.From.Offset
				if operand.From.Syscall == "ioctl" {
					at = 8 * (operand.From.Arg - 1)
				}
				for _, data := range c.wanted(side) {
					child := parent
					if copy(child[at:], data); !seen[child] {
						seen[child], children = true, append(children, child)
					}
				}
			}
		}
		return children
	}
}

func blindly() mutator {
	random := rand.New(rand.NewPCG(1, 0))
	return func(child knock, _ []tracedComparison) []knock {
		for range 1 + random.IntN(8) {
			child[random.IntN(len(child))] = byte(random.Uint32())
		}
		return []knock{child}
	}
}

func TestTraceGuidesAMutatorPastMagicNumbers(t *testing.T) {
	const budget, allGates = 200, 5
	guest := loadScenario(t, "taint/gates")
	runs, gates := search(t, guest, budget, byTrace())
	if t.Logf("by the trace: %d gates in %d runs", gates, runs); gates != allGates {
		t.Errorf("want all %d gates passed", allGates)
	}
	runs, gates = search(t, guest, budget, blindly())
	if t.Logf("blindly: %d gates in %d runs", gates, runs); gates == allGates || runs != budget {
		t.Error("want the budget spent short of the last gate")
	}
}

func TestTraceThatCannotBeWrittenIsAnError(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	options := knock{}.options()
	options.Comparisons = writer
	if _, err := loadScenario(t, "taint/gates").Run(options); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v, want the writer's error", err)
	}
}

func TestInputIsFollowedOnlyInAGuestBuiltForIt(t *testing.T) {
	for _, options := range []runtime.Options{{Taint: true}, {TraceCmp: true}} {
		_, err := loadScenario(t, "kmsan/whole_way").Run(options)
		if err == nil || !strings.Contains(err.Error(), "--instrument track") {
			t.Errorf("got %v, want to be told how to build the guest", err)
		}
	}
}
