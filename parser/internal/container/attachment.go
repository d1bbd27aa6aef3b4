package container

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/ksplat/ksplat/parser/internal/prefix"
)

// maxAttachment is the most that a packed attachment of a mail may hold. It is unpacked in memory.
const maxAttachment = 32 << 20

// isPacked reports whether an attachment starts as a compressed file, a wide encoding or an archive does.
func isPacked(head []byte) bool {
	_, packed := sniffPacking(head)
	kind, _ := sniffKind(head)
	return packed || kind != Text
}

// unpackAttachment lets out the text of an attachment that starts on the given line.
func unpackAttachment(data []byte, number int, out *queue) {
	text, err := readAttachment(data)
	if len(text) > 0 {
		out.push(endLine(text), number, prefix.Fields{})
	}
	if err != nil {
		out.fail(fmt.Errorf("line %d: save this attachment and name its file: %w", number, err))
	}
}

func readAttachment(data []byte) ([]byte, error) {
	errTooLarge := fmt.Errorf("it holds more than %d MiB", maxAttachment>>20)
	if len(data) > maxAttachment {
		return nil, errTooLarge
	}
	content, err := Open(bytes.NewReader(data), false)
	switch {
	case errors.Is(err, ErrNotLog):
		return nil, nil
	case err != nil:
		return nil, err
	case content.Kind == Tar:
		content.Filter(joinMembers)
	case content.Kind != Text:
		return nil, errors.New("it is a zip archive or a memory dump")
	}
	text, err := io.ReadAll(io.LimitReader(content, maxAttachment+1))
	if len(text) > maxAttachment {
		return nil, errTooLarge
	}
	return text, err
}
