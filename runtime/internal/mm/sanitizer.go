package mm

// Sanitizer sees memory change hands. Where a method returns a pointer, it may
// add a tag. Embed [NoSanitizer] and override what is needed.
type Sanitizer interface {
	// MinAlign is the least alignment of an object.
	MinAlign() uint64
	// Footprint returns the room that an object of c takes, given its bare size.
	Footprint(c *Cache, size uint64) uint64

	// PagesAllocated and PagesFreed see all pages, those of slabs, stacks and
	// vmalloc too.
	PagesAllocated(addr, size uint64, zeroed bool) (ptr uint64)
	PagesFreed(addr, size uint64)

	// SlabCreated comes first, and ObjectCreated for each of the slab's objects.
	// That must call construct, which runs the cache's constructor if it has one.
	SlabCreated(*Slab)
	ObjectCreated(c *Cache, addr uint64, construct func(ptr uint64)) (ptr uint64)
	// Allocated hands out an object, of which size bytes were asked for.
	Allocated(c *Cache, object, size uint64, zeroed bool) (ptr uint64)
	// LargeAllocated follows PagesAllocated for a kmalloc too big for a slab.
	LargeAllocated(ptr, size uint64)
	// Resized says that krealloc has kept an allocation in place.
	Resized(ptr, size uint64)

	// CheckFree reports a bad free of a slab object or of pages, and returns
	// false for one. The frames of the function that frees are on the stack.
	CheckFree(ptr uint64) bool
	// CheckByte reports a pointer to freed memory, and returns false for one.
	CheckByte(ptr uint64) bool
	// Freed may keep an object out of use, until it calls [Manager.Recycle].
	Freed(c *Cache, ptr uint64) (kept bool)
	// FreedAfterGracePeriod says whether Freed must wait for RCU where a cache is type-safe.
	FreedAfterGracePeriod() bool
	// Drain recycles the kept objects of a cache, or of all if it is nil.
	Drain(*Cache)
	// Deferred notes that an object was handed to a workqueue or to RCU.
	Deferred(ptr uint64)

	// Pooled and Unpooled see an element enter and leave a mempool's reserve.
	// Pooled returns false after reporting a bad one.
	Pooled(ptr uint64) bool
	Unpooled(ptr, size uint64) uint64

	Mapped(*Area) (ptr uint64)
	Unmapped(*Area)
}

// NoSanitizer checks nothing.
type NoSanitizer struct{}

// MinAlign implements [Sanitizer].
func (NoSanitizer) MinAlign() uint64 { return 8 }

// Footprint implements [Sanitizer].
func (NoSanitizer) Footprint(_ *Cache, size uint64) uint64 { return size }

// PagesAllocated implements [Sanitizer].
func (NoSanitizer) PagesAllocated(addr, _ uint64, _ bool) uint64 { return addr }

// PagesFreed implements [Sanitizer].
func (NoSanitizer) PagesFreed(_, _ uint64) {}

// SlabCreated implements [Sanitizer].
func (NoSanitizer) SlabCreated(*Slab) {}

// ObjectCreated implements [Sanitizer].
func (NoSanitizer) ObjectCreated(_ *Cache, addr uint64, construct func(uint64)) uint64 {
	construct(addr)
	return addr
}

// Allocated implements [Sanitizer].
func (NoSanitizer) Allocated(_ *Cache, object, _ uint64, _ bool) uint64 { return object }

// LargeAllocated implements [Sanitizer].
func (NoSanitizer) LargeAllocated(_, _ uint64) {}

// Resized implements [Sanitizer].
func (NoSanitizer) Resized(_, _ uint64) {}

// CheckFree implements [Sanitizer].
func (NoSanitizer) CheckFree(uint64) bool { return true }

// CheckByte implements [Sanitizer].
func (NoSanitizer) CheckByte(uint64) bool { return true }

// Freed implements [Sanitizer].
func (NoSanitizer) Freed(*Cache, uint64) bool { return false }

// FreedAfterGracePeriod implements [Sanitizer].
func (NoSanitizer) FreedAfterGracePeriod() bool { return false }

// Drain implements [Sanitizer].
func (NoSanitizer) Drain(*Cache) {}

// Deferred implements [Sanitizer].
func (NoSanitizer) Deferred(uint64) {}

// Pooled implements [Sanitizer].
func (NoSanitizer) Pooled(uint64) bool { return true }

// Unpooled implements [Sanitizer].
func (NoSanitizer) Unpooled(ptr, _ uint64) uint64 { return ptr }

// Mapped implements [Sanitizer].
func (NoSanitizer) Mapped(a *Area) uint64 { return a.Start }

// Unmapped implements [Sanitizer].
func (NoSanitizer) Unmapped(*Area) {}
