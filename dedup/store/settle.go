package store

// scope is what to regroup besides the signatures that are new or have changed.
type scope struct {
	all     bool
	buckets []string
}

// settle brings the buckets up to date with the reports. It costs as much as the new
// reports, and the signatures that the rules could put together with theirs.
func (s *Store) settle(t *tx, more scope) error {
	status, err := writerStatus(t)
	if err != nil {
		return err
	}
	regroups := bool(status.stale) || more.all || len(more.buckets) > 0
	if !regroups && status.lastReport == status.settledReport {
		return nil
	}
	status.generation++
	count := newCounting(t, s, status)
	if regroups {
		if err := regroup(count, more); err != nil {
			return err
		}
	}
	if err := count.run(); err != nil {
		return err
	}
	t.exec(`UPDATE ksplat_store SET generation = $1, settled_report = $2, stale = 0`, status.generation, status.lastReport)
	return nil
}
