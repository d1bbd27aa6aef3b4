package dedup

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
)

// kind says what an identity is made of. The names go into bucket ids.
type kind string

const (
	kindLifetime  kind = "lifetime"  // use after free, double free
	kindOverflow  kind = "overflow"  // out of bounds, on the heap or who knows where
	kindLocal     kind = "local"     // out of a stack variable's bounds
	kindGlobal    kind = "global"    // out of a global's bounds
	kindOrigin    kind = "origin"    // a value that KMSAN traced
	kindLeak      kind = "leak"      // a lock or a reference that was never released
	kindMisuse    kind = "misuse"    // a wrong count, a broken list or the like, with no word on the object
	kindAssertion kind = "assertion" // WARN, BUG, UBSAN
	kindNull      kind = "null"      // null pointer
	kindWild      kind = "wild"      // bad access with no word on the object
	kindStall     kind = "stall"     // a busy CPU, whichever watchdog saw it
	kindTitle     kind = "title"     // nothing is known beyond the title
	kindNotice    kind = "notice"    // trouble that need not be a bug
	kindStack     kind = "stack"     // ByStack
)

// identity is what a report says about which bug it is. It holds only the facts
// that count for its kind, so that equal identities are one bug.
type identity struct {
	Kind kind `json:"kind"`
	// Alloc and Free are the functions that made and released the object.
	Alloc string `json:"alloc,omitempty"`
	Free  string `json:"free,omitempty"`
	// Site is the function that crashed.
	Site string `json:"site,omitempty"`
	// Name is a variable, a title or a stack's digest, and Scope narrows it down.
	Name  string `json:"name,omitempty"`
	Scope string `json:"scope,omitempty"`
	// A line number only means something within one Release.
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Release string `json:"release,omitempty"`
	// Part is set only while clustering, where one identity proves to cover several bugs.
	Part string `json:"-"`
	// Damaged is the title of a report that cannot be trusted, which keeps it
	// apart from the intact ones.
	Damaged string `json:"damaged,omitempty"`
}

// isWholeLifetime reports whether both the allocation and the free are known.
func (id identity) isWholeLifetime() bool { return id.Alloc != "" && id.Free != "" }

// rank orders identities from the most telling to the least. A bucket takes its
// id from its best one, so that vaguer reports join it without changing the id.
func (id identity) rank() int {
	switch {
	case id.Damaged != "":
		return 6
	case id.Kind == kindWild:
		return 5
	case id.Kind == kindMisuse, id.Kind == kindAssertion, id.Kind == kindOverflow && id.Alloc == "":
		return 4
	case id.Kind == kindLifetime && !id.isWholeLifetime():
		return 3
	case id.Kind == kindLifetime, id.Kind == kindOrigin:
		return 2
	case id.Kind == kindLeak:
		return 0
	}
	return 1
}

func (id identity) compare(other identity) int {
	if order := cmp.Compare(id.rank(), other.rank()); order != 0 {
		return order
	}
	return cmp.Or(
		linux.CompareReleases(id.Release, other.Release),
		cmp.Compare(id.Kind, other.Kind),
		cmp.Compare(id.Alloc, other.Alloc),
		cmp.Compare(id.Free, other.Free),
		cmp.Compare(id.Site, other.Site),
		cmp.Compare(id.Name, other.Name),
		cmp.Compare(id.Scope, other.Scope),
		cmp.Compare(id.File, other.File),
		cmp.Compare(id.Line, other.Line),
		cmp.Compare(id.Part, other.Part),
		cmp.Compare(id.Damaged, other.Damaged),
	)
}

// bucketID leaves out the release, so that an assertion that stays on its line
// keeps its id. The salt sets apart two buckets that would get the same one.
func (id identity) bucketID(salt int) string {
	return digest(string(id.Kind), id.Alloc, id.Free, id.Site, id.Name, id.Scope+id.Part,
		id.File, strconv.Itoa(id.Line), id.Damaged, strconv.Itoa(salt))
}

// digest returns twelve hex digits that stand for the parts.
func digest(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return hex.EncodeToString(sum[:6])
}

// whole returns the identity that this one is a part of.
func (id identity) whole() identity {
	id.Part = ""
	return id
}
