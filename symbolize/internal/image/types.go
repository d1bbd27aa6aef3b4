package image

import "github.com/ksplat/ksplat/symbolize/internal/debuginfo"

// HasTypes reports whether [Image.Types] may be called.
func (im *Image) HasTypes() bool { return im.hasLines }

// Types returns a new reader of the file's types, which is not safe for concurrent use.
func (im *Image) Types() debuginfo.Types {
	return debuginfo.New(im.ELF, func(addr uint64) (uint64, bool) {
		chain := im.Chain(addr)
		return chain.Unit, len(chain.Calls) > 0
	})
}
