package explain_test

import (
	"encoding/json"
	"fmt"
	"net/mail"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize"
	"github.com/ksplat/ksplat/symbolize/explain"
)

// onlyAccount fails unless a log is one incident.
func onlyAccount(t *testing.T, log string, options explain.Options) *explain.Account {
	t.Helper()
	e, err := explain.New(options)
	if err != nil {
		t.Fatal(err)
	}
	var all []*explain.Account
	for account, err := range e.Log(parser.Reports(strings.NewReader(log)), 0) {
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, account)
	}
	if len(all) != 1 {
		t.Fatalf("got %d incidents", len(all))
	}
	return all[0]
}

// hang is what is expected of the account of one.
type hang struct {
	deadlock, suspects string
	says               []string
}

func (want hang) check(t *testing.T, account *explain.Account) {
	t.Helper()
	deadlock, err := json.Marshal(account.Deadlock)
	if got := strings.ReplaceAll(string(deadlock), `"`, ""); err != nil || got != want.deadlock {
		t.Errorf("deadlock: got %s, want %s", got, want.deadlock)
	}
	var suspects []string
	for _, suspect := range account.Suspects {
		suspects = append(suspects, suspect.Func)
	}
	if got := strings.Join(suspects, " "); got != want.suspects {
		t.Errorf("suspects: got %q, want %q", got, want.suspects)
	}
	for _, words := range want.says {
		if !strings.Contains(account.String(), words) {
			t.Errorf("no %q in:\n%s", words, account)
		}
	}
}

func TestHangsFromTheCode(t *testing.T) {
	const scenario = "../../golden/scenarios/kernel/deadlock/"
	s := symbolize.New(symbolize.Options{Paths: []string{scenario + "default.elf"}})
	defer s.Close()
	for name, want := range map[string]hang{
		"two_orders": {
			deadlock: "[{task:two_orders,pid:2,waits_in:two_orders,waits_for:struct port.queue_lock,held_by:3}," +
				"{task:flush,pid:3,waits_in:flush,waits_for:struct port.config_lock,held_by:2}]",
			suspects: "two_orders flush",
			says:     []string{"2 tasks wait for each other", "task 4 (poll) waits in `poll_status`"},
		},
		"taken_twice": {
			deadlock: "[{task:taken_twice,pid:2,waits_in:reset,waits_for:struct port.queue_lock,held_by:2}]",
			suspects: "reset configure",
			says:     []string{"a lock that it holds itself"},
		},
		"left_locked": {deadlock: "null", suspects: "set_flags", says: []string{"No task that is shown holds it"}},
		"stuck_holder": {
			deadlock: "null", suspects: "stuck_holder",
			says: []string{"Queued for `routes_sem`\n  held by task 2 (stuck_holder)", "That task is in `stuck_holder`"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			_, log, _ := strings.Cut(string(must.Read(t, scenario+"default.log")), "# "+name+"\n")
			log, _, _ = strings.Cut(log, "\n# ")
			want.check(t, onlyAccount(t, log, explain.Options{Symbolizer: s}))
		})
	}
}

// waiting returns the stack of a task that waits for a mutex in a function.
func waiting(function string) string {
	return "Call Trace:\n __schedule+0x10/0x80\n schedule+0x10/0x80\n __mutex_lock+0x10/0x80\n " +
		function + "+0x20/0x80\n kthread+0x10/0x80\n"
}

const (
	rxLine = "task:rx              state:D stack:    0 pid:   11 ppid:     2 flags:0x00004000\n"
	txLine = "task:tx              state:D stack:0     pid:12    tgid:12    ppid:2      flags:0x00004000\n"
	// lockList has the lock that a task waits for last among those that it holds.
	lockList = `Showing all locks held in the system:
2 locks held by rx/11:
 #0: ffff888000000100 (&q->rx_lock){+.+.}-{3:3}, at: net_receive+0x10/0x80
 #1: ffff888000000200 (&q->tx_lock){+.+.}-{3:3}, at: net_receive+0x20/0x80
2 locks held by tx/12:
 #0: ffff888000000200 (&q->tx_lock){+.+.}-{3:3}, at: usb_send+0x10/0x80
 #1: ffff888000000100 (&q->rx_lock){+.+.}-{3:3}, at: usb_send+0x20/0x80
`
	listedCycle = "[{task:rx,pid:11,waits_in:net_receive,waits_for:\\u0026q-\\u003etx_lock,held_by:12}," +
		"{task:tx,pid:12,waits_in:usb_send,waits_for:\\u0026q-\\u003erx_lock,held_by:11}]"
)

func TestHangsFromTheText(t *testing.T) {
	rx, tx := rxLine+waiting("net_receive"), txLine+waiting("usb_send")
	hungRx := "INFO: task rx:11 blocked for more than 120 seconds.\n" + rx
	hungTx := "INFO: task tx:12 blocked for more than 120 seconds.\n" + tx
	old := "rx              D    0    11      2 0x80000000\n" + waiting("net_receive") +
		"tx              D ffff88003fc12340 25432    12      2 0x00000080\n" + waiting("usb_send")
	var crowd strings.Builder
	for pid := 100; pid < 2000; pid++ {
		fmt.Fprintf(&crowd, "task:idle state:S stack:0 pid:%d ppid:2 flags:0x0\n%s", pid, waiting("tty_read"))
	}
	statistics := strings.Repeat("  .nr_running                    : 0\n", 300) +
		strings.Repeat(" S           crond    96      1244.276388         2   120         0.000000 0 0 /\n", 300)
	listed := hang{deadlock: listedCycle, suspects: "net_receive usb_send"}
	for name, c := range map[string]struct {
		log  string
		want hang
	}{
		"hung tasks":                {hungRx + hungTx + lockList, listed},
		"one hung task":             {hungRx + lockList, listed},
		"SysRq t":                   {"sysrq: Show State\n" + rx + tx + crowd.String() + statistics + lockList, listed},
		"SysRq t that lost its top": {" kthread+0x10/0x80\n" + rx + tx + lockList, listed},
		"SysRq w, and then d":       {"SysRq : Show Blocked State\n" + old + "SysRq : Show Locks Held\n" + lockList, listed},
		"SysRq d alone":             {"sysrq: Show Locks Held\n" + lockList, listed},
		"owners": {
			hungRx + "INFO: task rx:11 is blocked on a mutex likely owned by task tx:12.\n" + tx +
				hungTx + "INFO: task tx:12 <writer> blocked on an rw-semaphore likely owned by task rx:11 <reader>\n" + rx,
			hang{
				deadlock: "[{task:rx,pid:11,waits_in:net_receive,held_by:12},{task:tx,pid:12,waits_in:usb_send,held_by:11}]",
				suspects: "net_receive usb_send",
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			account := onlyAccount(t, c.log, explain.Options{})
			c.want.check(t, account)
			if account.Severity != "bug" {
				t.Errorf("%s is a %s", account.Title, account.Severity)
			}
		})
	}
}

// Lockdep's list comes only after the last task of a round, but it is about all of them.
func TestHolderThatWaitsForSomethingElse(t *testing.T) {
	holder := strings.ReplaceAll(waiting("net_receive"), "__mutex_lock", "wait_for_completion")
	log := "INFO: task rx:11 blocked for more than 120 seconds.\n" + rxLine + holder +
		"INFO: task tx:12 blocked for more than 120 seconds.\n" + txLine + waiting("usb_send") +
		strings.Replace(lockList, " #1: ffff888000000200 (&q->tx_lock){+.+.}-{3:3}, at: net_receive+0x20/0x80\n", "", 1)
	want := hang{deadlock: "null", suspects: "net_receive", says: []string{"`&q->rx_lock`\n  held by task 11 (rx)"}}
	want.check(t, onlyAccount(t, log, explain.Options{}))
}

func TestDumpIsANoticeWithoutACycle(t *testing.T) {
	for log, says := range map[string]string{
		"sysrq: Show Blocked State\n":                                   "None of those shown waits",
		"sysrq: Show Blocked State\n" + rxLine + waiting("net_receive"): "they may be deadlocked",
	} {
		account := onlyAccount(t, log, explain.Options{})
		hang{deadlock: "null", says: []string{says}}.check(t, account)
		if account.Severity != "notice" {
			t.Errorf("%s is a %s", account.Title, account.Severity)
		}
	}
}

func TestHangsOfARealKernel(t *testing.T) {
	s := symbolize.New(symbolize.Options{Paths: []string{testenv.Corpus(t, "logs", "machines", "module")}})
	defer s.Close()
	want := hang{
		deadlock: "[{task:netcfg,pid:108,waits_in:acme_set_config,waits_for:struct acme_port.tx_lock,held_by:110}," +
			"{task:txflush,pid:110,waits_in:acme_flush_queue,waits_for:struct acme_port.cfg_lock,held_by:108}]",
		suspects: "acme_set_config acme_flush_queue",
	}
	for _, name := range []string{"hung-abba.log", "sysrq-t-deadlock.log"} {
		log := must.Read(t, testenv.Corpus(t, "logs", "machines", name))
		account := onlyAccount(t, string(log), explain.Options{Symbolizer: s})
		if want.check(t, account); account.Severity != "bug" {
			t.Errorf("%s is a %s", name, account.Severity)
		}
	}
}

// What a log says must not become a header of the mail, or start another one.
func TestMailOfADeadlock(t *testing.T) {
	log := "sysrq: Show State\n" + rxLine + waiting("net_receive") + "From me\n" + txLine + waiting("usb_send") + lockList
	e, err := explain.New(explain.Options{})
	if err != nil {
		t.Fatal(err)
	}
	_, text, _ := strings.Cut(e.Mail(onlyAccount(t, log, explain.Options{})), "\n")
	message, err := mail.ReadMessage(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	if got := message.Header.Get("Subject"); got != "Deadlock in net_receive and usb_send" {
		t.Errorf("the subject is %q", got)
	}
	if !strings.Contains(text, "\n>From me\n") || !strings.Contains(text, lockList) {
		t.Errorf("got:\n%s", text)
	}
}
