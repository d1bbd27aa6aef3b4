package store

import (
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

// A damaged row must give an error or some counts, and a whole one its own reports.
func FuzzTimes(f *testing.F) {
	f.Add([]byte{3, 'a', 0, 'b', 1, 4}, int64(-86400))
	f.Add([]byte{0xff, 0xff, 0x7f}, int64(1_700_000_000))
	f.Fuzz(func(t *testing.T, row []byte, seen int64) {
		seen %= 1 << 40
		gain := times{}
		gain.add(&counted{kernel: "6.12.0", kind: "oops", labels: "a=b", seen: seen, follows: 3})
		if _, err := (times{}).addedTo(row); err == nil {
			must.OK(t, filter{host: "a"}.sieve().each(row, func(counts) {}))
		}
		data, err := gain.addedTo(nil)
		must.OK(t, err)
		var sum counts
		must.OK(t, filter{kernel: "6.12.0", labels: "a=b"}.sieve().each(data, sum.add))
		if sum != (counts{1, 0, seen, seen}) {
			t.Errorf("%+v", sum)
		}
	})
}
