// Package mapped brings a file into memory: mapped where that is possible, and read otherwise.
package mapped

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/edsrzf/mmap-go"
)

// MaxInMemory bounds a file that cannot be mapped. Debian's vmlinux has 0.6 GB.
const MaxInMemory = 1 << 30

// File is a file's contents. A File made from bytes that are already in memory need not be closed.
type File struct {
	Data     []byte
	isMapped bool
}

// Open maps a file, or reads it if it is a pipe. Errors do not name the file.
func Open(path string) (File, error) {
	file, err := os.Open(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return File{}, pathErr.Err
	} else if err != nil {
		return File{}, err
	}
	defer file.Close()
	if mapping, err := mmap.Map(file, mmap.RDONLY, 0); err == nil {
		return File{Data: mapping, isMapped: true}, nil
	}
	if info, err := file.Stat(); err == nil && info.Mode()&fs.ModeDevice != 0 {
		return File{}, errors.New("it is a device")
	}
	// A pipe, as from <(zcat vmlinux.gz), or an empty file.
	data, err := io.ReadAll(io.LimitReader(file, MaxInMemory+1))
	if len(data) > MaxInMemory {
		return File{}, fmt.Errorf("it has more than the %d GiB that are read from a pipe; save it first", MaxInMemory>>30)
	}
	return File{Data: data}, err
}

// Close releases the memory, which must not be used afterwards.
func (f File) Close() error {
	if !f.isMapped {
		return nil
	}
	mapping := mmap.MMap(f.Data)
	return mapping.Unmap()
}
