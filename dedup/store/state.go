package store

import (
	"context"
	"fmt"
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
func (s *Store) SetState(ctx context.Context, id string, state State) (string, error) {
	if _, err := ParseState(string(state)); err != nil {
		return "", err
	}
	err := s.write(ctx, func(t *tx) (err error) {
		if _, err := s.upgradeRules(t); err != nil {
			return err
		}
		// Reports that are already stored must not reopen the bucket later.
		if err := settle(t); err != nil {
			return err
		}
		if id, err = resolve(t, id); err != nil {
			return err
		}
		return t.exec(`UPDATE ksplat_buckets SET state = $2, reopened = 0 WHERE id = $1`, id, string(state))
	})
	return id, err
}
