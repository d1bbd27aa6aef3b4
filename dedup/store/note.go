package store

import (
	"cmp"
	"context"
	"net/url"
	"strings"
	"time"
)

// maxNote is the most bytes of a note, with its link and its author.
const maxNote = 16 << 10

// Note is what someone has written about a bucket. It follows the bucket's id through merges and rebuilds.
type Note struct {
	// ID is given by the store.
	ID     int64     `json:"id"`
	Time   time.Time `json:"time"`
	Author string    `json:"author,omitempty"`
	Text   string    `json:"text,omitempty"`
	// Link is an http or https address, such as that of a ticket or a patch.
	Link string `json:"link,omitempty"`
}

func (n Note) check() error {
	if strings.TrimSpace(n.Text) == "" && n.Link == "" {
		return invalidf("a note needs a text or a link")
	}
	if size := len(n.Author) + len(n.Text) + len(n.Link); size > maxNote {
		return invalidf("the note has %d bytes, and the most is %d", size, maxNote)
	}
	if n.Link == "" {
		return nil
	}
	link, err := url.Parse(n.Link)
	if err != nil || link.Host == "" || (link.Scheme != "http" && link.Scheme != "https") {
		return invalidf("%q is not a link: it must start with https:// or http://", n.Link)
	}
	return nil
}

// AddNote adds a note to a bucket, found as by [Snapshot.Find], and returns the note's id.
// A note without a Time is made now.
func (s *Store) AddNote(ctx context.Context, bucket string, note Note) (id int64, err error) {
	if err := note.check(); err != nil {
		return 0, err
	}
	err = s.edit(ctx, func(t *tx) error {
		bucket, err := resolve(t, bucket)
		if err != nil {
			return err
		}
		return t.one(`INSERT INTO ksplat_notes (id, bucket, made, author, text, link)
			VALUES ((SELECT coalesce(max(id), 0) + 1 FROM ksplat_notes), $1, $2, $3, $4, $5) RETURNING id`,
			[]any{
				bucket, cmp.Or(note.Time, time.Now()).Unix(),
				columnText(note.Author), columnText(note.Text), columnText(note.Link),
			}, &id)
	})
	return id, err
}

// RemoveNote removes the note with an id.
func (s *Store) RemoveNote(ctx context.Context, id int64) error {
	return s.edit(ctx, func(t *tx) error {
		// The row stays, so that no other note gets its id.
		removed, err := collect(t, oneColumn[int64], `UPDATE ksplat_notes SET bucket = '', author = '', text = '', link = ''
			WHERE id = $1 AND bucket <> '' RETURNING id`, id)
		if err == nil && len(removed) == 0 {
			return invalidf("there is no note %d", id)
		}
		return err
	})
}

// Notes returns the notes on a bucket and on its old ids, oldest first.
func (v *Snapshot) Notes(bucket Bucket) ([]Note, error) {
	return v.cache.notes.get(v, bucket, func(t *tx, b Bucket, into *[]Note) {
		gather(t, into, func(n *Note) []any { return []any{&n.ID, (*unixTime)(&n.Time), &n.Author, &n.Text, &n.Link} },
			`SELECT id, made, author, text, link FROM ksplat_notes
			WHERE bucket IN (SELECT id FROM ksplat_aliases WHERE bucket = $1 UNION ALL SELECT $1) ORDER BY id`, b.ID)
	})
}
