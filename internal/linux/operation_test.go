package linux_test

import (
	"testing"

	"github.com/ksplat/ksplat/internal/linux"
)

func TestOperationOf(t *testing.T) {
	for symbol, want := range map[string]linux.Operation{
		"__refcount_inc": linux.Get, "dput.part.0": linux.Put, "consume_skb": linux.Put,
		"__list_add_valid_or_report": linux.Link, "list_del_init": linux.Unlink,
		"__raw_spin_lock_init": linux.Init, "_raw_spin_lock_irqsave": linux.Lock,
		"mutex_lock_nested": linux.Lock, "up_read": linux.Unlock, "rcu_read_unlock": linux.Unlock,
		"__kmalloc_noprof": linux.Alloc, "kfree": linux.Free,
		"skb_release_data": linux.NoOperation, "update_stats": linux.NoOperation,
	} {
		if got := linux.OperationOf(symbol); got != want {
			t.Errorf("%s: got %d, want %d", symbol, got, want)
		}
	}
}

func TestCountingOf(t *testing.T) {
	for _, c := range []struct {
		symbol, structName string
		want               linux.Operation
	}{
		{"get_pid", "struct pid", linux.Get},
		{"sock_hold", "struct sock", linux.Get},
		{"ep_get", "struct eventpoll", linux.Get},
		{"fsnotify_put_mark", "struct fsnotify_mark", linux.Put},
		{"inet_release", "struct socket", linux.NoOperation},
		{"sock_get_timeout", "struct sock", linux.NoOperation},
		{"packet_cached_dev_get", "struct packet_sock", linux.NoOperation},
	} {
		if got := linux.CountingOf(c.symbol, c.structName); got != c.want {
			t.Errorf("%s of %s: got %d, want %d", c.symbol, c.structName, got, c.want)
		}
	}
}
