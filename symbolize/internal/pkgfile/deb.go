package pkgfile

import (
	"archive/tar"
	"errors"
	"io"
	"path"
	"strconv"
	"strings"
	"sync"

	"github.com/ksplat/ksplat/symbolize/internal/unpack"
)

const arMagic = "!<arch>\n"

// parseDeb reads an ar archive of "debian-binary", "control.tar" and "data.tar". The last two may be compressed.
func (p *Package) parseDeb() error {
	const headerSize, nameSize, sizeAt, sizeSize = 60, 16, 48, 10
	var control []byte
	p.openArchive = openTar
	p.names = sync.OnceValue(func() []string { return namesInControl(control) })
	for rest := p.data[min(len(arMagic), len(p.data)):]; len(rest) >= headerSize; {
		name := string(rest[:nameSize])
		size, err := strconv.ParseUint(strings.TrimSpace(string(rest[sizeAt:][:sizeSize])), 10, 63)
		if err != nil {
			return errCorrupt
		}
		if rest = rest[headerSize:]; size > uint64(len(rest)) {
			break
		}
		switch {
		case strings.HasPrefix(name, "control.tar"):
			control = rest[:size]
		case strings.HasPrefix(name, "data.tar"):
			p.payload = rest[:size]
			return nil
		}
		rest = rest[min(size+size%2, uint64(len(rest))):]
	}
	return errCut
}

// namesInControl returns the files that "md5sums" lists, or nil.
func namesInControl(control []byte) []string {
	const maxControl = 64 << 20
	stream, err := unpack.NewReader(control)
	if err != nil {
		return nil
	}
	files := tar.NewReader(io.LimitReader(stream, maxControl))
	for {
		header, err := files.Next()
		if err != nil {
			return nil
		}
		if path.Base(header.Name) != "md5sums" {
			continue
		}
		sums, err := io.ReadAll(io.LimitReader(files, maxControl))
		if err != nil {
			return nil
		}
		var names []string
		for line := range strings.Lines(string(sums)) {
			if _, name, ok := strings.Cut(strings.TrimSpace(line), "  "); ok {
				names = append(names, path.Base(name))
			}
		}
		return names
	}
}

type tarArchive struct{ *tar.Reader }

func openTar(stream *unpack.Reader) archive { return tarArchive{tar.NewReader(stream)} }

func (a tarArchive) next() (entry, error) {
	header, err := a.Next()
	switch {
	case errors.Is(err, tar.ErrHeader):
		return entry{}, errCorrupt
	case err != nil:
		return entry{}, err
	case header.Typeflag != tar.TypeReg:
		return entry{size: header.Size}, nil
	}
	return entry{name: header.Name, size: header.Size}, nil
}
