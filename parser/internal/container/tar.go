package container

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
)

// joinedTar reads the members of a tar archive one after another, for a caller that takes its input for one log.
type joinedTar struct {
	archive *tar.Reader
	member  io.Reader // nil between members
}

func joinMembers(archive io.Reader) io.Reader { return &joinedTar{archive: tar.NewReader(archive)} }

func (j *joinedTar) Read(p []byte) (int, error) {
	for j.member == nil {
		header, err := j.archive.Next()
		if err != nil {
			return 0, err
		}
		content, err := Open(j.archive, false)
		switch {
		case errors.Is(err, ErrNotLog):
		case err != nil:
			return 0, fmt.Errorf("member %q: %w", header.Name, err)
		case content.Kind != Text:
			return 0, fmt.Errorf("member %q is an archive or a dump: package parser/input reads those", header.Name)
		default:
			j.member = content
		}
	}
	n, err := j.member.Read(p)
	if errors.Is(err, io.EOF) && len(p) > 0 {
		j.member = nil
		return copy(p, "\n"), nil // the member's last line may lack its end
	}
	return n, err
}
