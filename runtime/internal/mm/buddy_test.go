package mm

import (
	"math/rand/v2"
	"testing"
)

func (b *buddy) freeBlocks() (counts [maxOrder + 1]int) {
	for order, n := range b.heads {
		for ; n != noPage; n = b.pages[n].next {
			counts[order]++
		}
	}
	return counts
}

func TestBuddySplitsAndMergesAgain(t *testing.T) {
	const first, count = 1 << maxOrder, 4 << maxOrder
	for seed := range uint64(20) {
		var b buddy
		b.init(first, count)
		random, atStart := rand.New(rand.NewPCG(seed, 0)), b.freeBlocks()
		var taken [count]bool
		var blocks []int32
		orders := map[int32]uint8{}
		giveOne := func() {
			i := random.IntN(len(blocks))
			n := blocks[i]
			blocks[i], blocks = blocks[len(blocks)-1], blocks[:len(blocks)-1]
			clear(taken[n : n+1<<orders[n]])
			b.give(n, orders[n])
		}
		for range 2000 {
			order := uint8(random.IntN(1 + random.IntN(maxOrder+1)))
			n := b.take(order)
			if n == noPage || (len(blocks) > 0 && random.IntN(3) == 0) {
				giveOne()
			}
			if n == noPage {
				continue
			}
			for page := n; page < n+1<<order; page++ {
				if n < first || n%(1<<order) != 0 || taken[page] {
					t.Fatalf("seed %d: the block of order %d at %d is misplaced, or in use", seed, order, n)
				}
				taken[page] = true
			}
			blocks, orders[n] = append(blocks, n), order
		}
		for len(blocks) > 0 {
			giveOne()
		}
		if got := b.freeBlocks(); got != atStart {
			t.Fatalf("seed %d: the free blocks are %v, and were %v", seed, got, atStart)
		}
	}
}
