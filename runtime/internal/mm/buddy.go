package mm

const (
	maxOrder = 10
	noPage   = -1
)

// buddy is a binary buddy allocator over page numbers.
type buddy struct {
	pages []Page
	heads [maxOrder + 1]int32 // of the free lists
}

// init makes the pages from first on free. Both numbers are multiples of the largest block.
func (b *buddy) init(first, count int32) {
	b.pages = make([]Page, count)
	for order := range b.heads {
		b.heads[order] = noPage
	}
	for n := count - 1<<maxOrder; n >= first; n -= 1 << maxOrder {
		b.link(n, maxOrder)
	}
}

func (b *buddy) link(n int32, order uint8) {
	p := &b.pages[n]
	p.free, p.order, p.prev, p.next = true, order, noPage, b.heads[order]
	if p.next != noPage {
		b.pages[p.next].prev = n
	}
	b.heads[order] = n
}

func (b *buddy) unlink(n int32) {
	p := &b.pages[n]
	p.free = false
	if p.prev == noPage {
		b.heads[p.order] = p.next
	} else {
		b.pages[p.prev].next = p.next
	}
	if p.next != noPage {
		b.pages[p.next].prev = p.prev
	}
}

// take returns the first page of a free block, or noPage.
func (b *buddy) take(order uint8) int32 {
	for have := order; have <= maxOrder; have++ {
		if n := b.heads[have]; n != noPage {
			b.unlink(n)
			for have > order {
				have--
				b.link(n+1<<have, have)
			}
			return n
		}
	}
	return noPage
}

func (b *buddy) give(n int32, order uint8) {
	for ; order < maxOrder; order++ {
		other := n ^ 1<<order
		if !b.pages[other].free || b.pages[other].order != order {
			break
		}
		b.unlink(other)
		n = min(n, other)
	}
	b.link(n, order)
}
