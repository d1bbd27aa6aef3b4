package emulate

import (
	"errors"

	"github.com/ksplat/ksplat/emulate/internal/a64"
)

const (
	// PageSize is the unit of mapping and of permissions.
	PageSize = 1 << pageShift
	// GranuleSize is the number of bytes that share a memory tag.
	GranuleSize = 16

	pageShift    = 12
	instsPerPage = PageSize / 4

	// mappingsPerPage bounds the page tables, which could otherwise grow
	// without end by mapping one page everywhere.
	mappingsPerPage = 4
	// maxCodePages bounds the decoded instructions, at eight times the size of
	// their page, to 64 MiB.
	maxCodePages = 2048
)

// ErrOutOfMemory means that a machine has reached [Config.MaxPages], or has
// four times that many mappings.
var ErrOutOfMemory = errors.New("the machine is out of memory")

// Page is a page of physical memory. It can be mapped at any number of addresses.
type Page struct {
	data  pageData
	tags  [PageSize / GranuleSize]uint8
	code  *pageCode // nil until the page is executed
	freed bool
}

// pageData has slack after the page, so that the compiler can see that an
// access of up to 16 bytes at any offset is in bounds.
type pageData [PageSize + 16]byte

// pageCode holds a page's instructions, each decoded when it is first reached.
type pageCode [instsPerPage]a64.Inst

func (c *pageCode) at(pc uint64) *a64.Inst { return &c[pc/4%instsPerPage] }

type usage struct {
	pages, maxPages int
	mappings        int
	executed        []*Page // those that gained code since it was last dropped
}

// NewPage returns a page of zero bytes and zero tags.
func (m *Machine) NewPage() (*Page, error) {
	if m.usage.pages >= m.usage.maxPages {
		return nil, ErrOutOfMemory
	}
	m.usage.pages++
	return new(Page), nil
}

// FreePage stops counting a page against the limit. Unmap it first.
func (m *Machine) FreePage(p *Page) {
	if !p.freed {
		p.freed = true
		m.usage.pages--
	}
}

// Bytes returns the page's contents. To change instructions that have already
// run, use [Machine.Write] instead.
func (p *Page) Bytes() *[PageSize]byte { return (*[PageSize]byte)(p.data[:]) }

// codeOf returns a page's decoded instructions, making room for them if need be.
func (m *Machine) codeOf(p *Page) *pageCode {
	if p.code != nil {
		return p.code
	}
	if len(m.usage.executed) == maxCodePages {
		for _, old := range m.usage.executed {
			if bound := old.forgetCode(0, PageSize); !bound {
				old.code = nil
			}
		}
		m.usage.executed = nil
	}
	m.usage.executed = append(m.usage.executed, p)
	p.code = new(pageCode)
	m.tlb.flush() // stores to this page must now take the slow path
	return p.code
}

// forgetCode has the instructions in a range of bytes decoded afresh. Host
// functions stay, and it reports whether there were any.
func (p *Page) forgetCode(offset, size uint64) (bound bool) {
	for i := offset / 4; i < (offset+size+3)/4; i++ {
		if p.code[i].Op == a64.Host {
			bound = true
		} else {
			p.code[i].Op = a64.Undecoded
		}
	}
	return bound
}
