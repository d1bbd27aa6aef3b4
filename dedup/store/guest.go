package store

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"
)

// guest reads an SQLite file and leaves no trace.
//
// SQLite makes -wal and -shm files even to read, and only one who may write to the
// database removes them. Left behind by anyone else, they lock the owner out. In a
// read-only folder they cannot be made at all.
type guest struct {
	path        string
	lockTimeout time.Duration
}

func (g *guest) read(do func(*sql.DB) error) error {
	info, err := os.Stat(g.path)
	if errors.Is(err, fs.ErrNotExist) {
		return errNoStore
	}
	if err != nil {
		return errors.Unwrap(err)
	}
	if isOwnAndWritable(g.path, info) {
		return g.connect("mode=rw&_pragma=query_only(1)", do)
	}
	// With this lock held, a writer that ends leaves its changes in the -wal file.
	unlock, err := lockShared(g.path, g.lockTimeout)
	if err != nil {
		return err
	}
	defer unlock()
	log, logErr := os.Stat(g.path + "-wal")
	_, indexErr := os.Stat(g.path + "-shm")
	switch {
	case logErr != nil || log.Size() == 0:
		return g.readAtRest(do)
	case indexErr != nil:
		return fmt.Errorf("its latest changes are in %s, which only a user who may write to the store can read: "+
			"have one list it once", log.Name())
	}
	return g.connect("mode=ro&readonly_shm=1", do)
}

// readAtRest reads the database file alone. A writer that starts meanwhile changes
// that only once its log has grown to many megabytes.
func (g *guest) readAtRest(do func(*sql.DB) error) error {
	before, err := os.Stat(g.path)
	if err != nil {
		return err
	}
	err = g.connect("mode=ro&immutable=1", do)
	after, statErr := os.Stat(g.path)
	if statErr == nil && os.SameFile(before, after) && !after.ModTime().Equal(before.ModTime()) {
		return errors.New("it was written to while it was read: run again")
	}
	return err
}

func (g *guest) connect(mode string, do func(*sql.DB) error) error {
	db, err := connect(g.path, mode)
	if err != nil {
		return err
	}
	defer db.Close()
	return do(db)
}
