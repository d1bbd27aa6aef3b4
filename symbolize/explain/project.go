package explain

import (
	"errors"
	"fmt"
	"sync"

	"github.com/ksplat/ksplat/symbolize/explain/internal/history"
	"github.com/ksplat/ksplat/symbolize/explain/internal/maintainers"
	"github.com/ksplat/ksplat/symbolize/explain/internal/source"
)

// project is a source tree that the user named, with its people and its history. Each is read on first use.
type project struct {
	source.Tree
	// maintainers returns nil for a tree without that file, such as a module's.
	maintainers func() *maintainers.Index
	repo        func() (*history.Repo, error)
	// good is the commit of [Options.Good], if this tree has it.
	good string

	// The incidents of a log mostly ask git the same.
	mu        sync.Mutex
	revisions map[string]revision
	histories map[string]findings
}

func newProject(tree source.Tree) *project {
	return &project{
		Tree: tree, revisions: make(map[string]revision), histories: make(map[string]findings),
		repo: sync.OnceValues(func() (*history.Repo, error) { return history.Open(tree.Dir) }),
		maintainers: sync.OnceValue(func() *maintainers.Index {
			text, ok := tree.Read("MAINTAINERS")
			if !ok {
				return nil
			}
			mailmap, _ := tree.Read(".mailmap") // a tree need not have one
			return maintainers.Parse(string(text), string(mailmap), tree.IsDir)
		}),
	}
}

// ErrUnknownRevision is the error of [New] if no source tree has the revision [Options.Good].
var ErrUnknownRevision = errors.New("no source tree has this revision")

func findGood(projects []*project, good string) error {
	reason := errors.New("it takes a git tree as the source")
	isFound := false
	for _, p := range projects {
		repo, err := p.repo()
		if err != nil {
			reason = fmt.Errorf("%s: %w", p.Dir, err)
			continue
		}
		p.good, reason = repo.Resolve(good), errors.New("name a commit or a tag, and fetch it if it is new")
		isFound = isFound || p.good != ""
	}
	if !isFound {
		return fmt.Errorf("%s: %w (%w)", good, ErrUnknownRevision, reason)
	}
	return nil
}

// locate returns the tree that has a file, and the file's path in it.
func (s *subject) locate(name string) (*project, string) {
	if file := s.sources.open(name); file != nil {
		for _, p := range s.projects {
			if p.Dir == file.Tree.Dir {
				return p, file.Name
			}
		}
	}
	return nil, ""
}
