package depot

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestEachStackHasOneHandle(t *testing.T) {
	var d Depot
	random, handles := rand.New(rand.NewPCG(1, 1)), map[string]Handle{}
	for range 2000 {
		stack := make([]uint64, 1+random.IntN(4))
		for i := range stack {
			stack[i] = random.Uint64N(4) << 62
		}
		handle, key := d.Save(stack), fmt.Sprint(stack)
		if earlier, ok := handles[key]; (ok && earlier != handle) || !slices.Equal(d.Fetch(handle), stack) {
			t.Fatalf("%v got handle %d after %d, which holds %v", stack, handle, earlier, d.Fetch(handle))
		}
		handles[key] = handle
	}
}

func TestAFullDepotLosesOnlyNewStacks(t *testing.T) {
	var d Depot
	old := d.Save([]uint64{1})
	if d.Save(make([]uint64, MaxFrames)) != 0 || d.Save([]uint64{1}) != old || d.Fetch(0) != nil || d.Fetch(old+1) != nil {
		t.Error("a stack past the limit was kept, or one within it lost")
	}
}
