package title

import "testing"

func TestGeneralize(t *testing.T) {
	for text, want := range map[string]string{
		"in ring_pop+0x1c/0x24 age=1 pid=6024":    "in ring_pop age=NUM pid=NUM",
		"at ffff880003b1a5d3 or 0xc1b03000":       "at ADDR or ADDR",
		"at fs/ext4/inode.c:12, decade of facade": "at fs/ext4/inode.c:LINE, decade of facade",
	} {
		if got := Generalize(text); got != want {
			t.Errorf("Generalize(%q) = %q, want %q", text, got, want)
		}
	}
}
