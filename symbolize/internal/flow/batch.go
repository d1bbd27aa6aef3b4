package flow

// batch allocates values several at a time. A function has thousands, which all live as long as it does.
type batch[T any] struct{ free []T }

// next returns a new zero value.
func (b *batch[T]) next() *T {
	const size = 16
	if len(b.free) == 0 {
		b.free = make([]T, size)
	}
	value := &b.free[0]
	b.free = b.free[1:]
	return value
}
