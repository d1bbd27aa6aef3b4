package process

import (
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

const (
	pipeCapacity = 64 << 10
	pipeAtomic   = 4096 // PIPE_BUF: a write up to this size is never split
)

type pipe struct {
	data   []byte
	broken bool // one of its ends is closed
	queue  kernel.WaitQueue
}

func (t *thread) pipe2(a args) result {
	flags := uint32(a[1]) &^ openCloseOnExec
	if flags&^openNonBlock != 0 {
		return errInvalid
	}
	reader, _ := t.files.free(0)
	writer, ok := t.files.free(reader + 1)
	if !ok {
		return errTooManyFiles
	}
	if !uaccess.Put(t.user, a[0], [2]int32{reader, writer}) {
		return errFault
	}
	p := &pipe{}
	t.files.install(reader, &openFile{file: p, flags: flags | openReadOnly})
	t.files.install(writer, &openFile{file: p, flags: flags | openWriteOnly})
	return 0
}

// await returns 0 once the pipe is ready or broken.
func (p *pipe) await(t *thread, nonBlock bool, ready func() bool) result {
	done := func() bool { return p.broken || ready() }
	if nonBlock && !done() {
		return errAgain
	}
	return t.sleep(&p.queue, kernel.Forever, done)
}

func (p *pipe) read(t *thread, r request) result {
	if r.size == 0 {
		return 0
	}
	if err := p.await(t, r.nonBlock || r.more, func() bool { return len(p.data) > 0 }); err != 0 {
		return err
	}
	part := p.data[:min(r.size, uint64(len(p.data)))]
	n := wholePages(t.user.Write(r.ptr, part), len(part))
	p.data = p.data[n:]
	t.k.WakeAll(&p.queue)
	return transferred(n, len(part))
}

func (p *pipe) write(t *thread, r request) (total result) {
	need := 1
	if r.size <= pipeAtomic {
		need = int(r.size)
	}
	for uint64(total) < r.size {
		if err := p.await(t, r.nonBlock, func() bool { return pipeCapacity-len(p.data) >= need }); err != 0 {
			return total.orElse(err)
		}
		if p.broken {
			t.send(t, siginfo{Signal: sigPipe, Source: uint64(t.pid)})
			return total.orElse(errBrokenPipe)
		}
		part := make([]byte, min(r.size-uint64(total), uint64(pipeCapacity-len(p.data))))
		n := wholePages(t.user.Read(r.ptr+uint64(total), part), len(part))
		p.data, total = append(p.data, part[:n]...), total+result(n)
		t.k.WakeAll(&p.queue)
		if n < len(part) {
			return total.orElse(errFault)
		}
	}
	return total
}

// wholePages is how much of a copy counts. Linux moves a pipe's data a page at
// a time, and drops the page in which it meets a fault.
func wholePages(copied, wanted int) int {
	if copied < wanted {
		return copied &^ (kernel.PageSize - 1)
	}
	return copied
}

func (p *pipe) release(owner *process) {
	p.broken = true
	owner.k.WakeAll(&p.queue)
}
