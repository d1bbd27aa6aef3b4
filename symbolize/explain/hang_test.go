package explain_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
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
