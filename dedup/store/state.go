package store

import (
	"cmp"
	"context"
	"fmt"
	"time"
)

// State is what people have decided about a bucket.
type State string

// The states. A fixed bucket that gets a new report is open again, and flagged.
const (
	StateOpen    State = "open"
	StateFixed   State = "fixed"
	StateIgnored State = "ignored"
)

// ParseState returns the state of that name.
func ParseState(name string) (State, error) {
	switch state := State(name); state {
	case StateOpen, StateFixed, StateIgnored:
		return state, nil
	}
	return "", fmt.Errorf("%q is not a state: use open, fixed or ignored", name)
}

// SetState sets the state of a bucket, found as by [Snapshot.Find], and returns its id.
// Any new report reopens a bucket that is fixed in this way: see [Store.SetFixed].
func (s *Store) SetState(ctx context.Context, id string, state State) (string, error) {
	if _, err := ParseState(string(state)); err != nil {
		return "", err
	}
	return s.setTriage(ctx, id, triage{state: state})
}

// SetFixed marks a bucket as fixed, and returns its id. Only a report that is newer than
// the fix reopens it. A fix without a Time is made now.
func (s *Store) SetFixed(ctx context.Context, id string, fix Fix) (string, error) {
	fix, err := fix.resolve(ctx)
	if err != nil {
		return "", invalidError{err}
	}
	fix.Time = cmp.Or(fix.Time, time.Now()).UTC().Truncate(time.Second)
	return s.setTriage(ctx, id, triage{state: StateFixed, fix: asJSON(fix)})
}

func (s *Store) setTriage(ctx context.Context, id string, to triage) (string, error) {
	err := s.edit(ctx, func(t *tx) (err error) {
		if id, err = resolve(t, id); err == nil {
			to.save(t, id)
		}
		return err
	})
	return id, err
}

func (to triage) save(t *tx, id string) {
	t.exec(`UPDATE ksplat_buckets SET state = $2, fix = $3, reopened = $4, reopened_by = $5 WHERE id = $1`,
		id, to.state, to.fix, to.reopened, to.reopenedBy)
}

// edit runs do on settled buckets, so that reports that are already stored cannot undo it later.
func (s *Store) edit(ctx context.Context, do func(*tx) error) error {
	return s.write(ctx, func(t *tx) error {
		if _, err := s.upgradeRules(t); err != nil {
			return err
		}
		if err := s.settle(t, scope{}); err != nil {
			return err
		}
		return do(t)
	})
}
