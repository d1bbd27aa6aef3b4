package explain

import (
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
	"github.com/ksplat/ksplat/symbolize/explain/internal/history"
	"github.com/ksplat/ksplat/symbolize/explain/internal/source"
)

// revision is the commit that a tree's history is read at.
type revision struct {
	// id is empty if the tree has no history.
	id string
	// doubt says why it may not be the code that ran.
	doubt doc.Text
	// web is where the tree's origin shows that commit's files, if that is known.
	web *webTree
}

// build returns the report's kernel with all that its text prints as the version, of which the parser keeps the "#1".
func (s *subject) build() parser.Kernel {
	kernel := s.Kernel
	if _, rest, ok := strings.Cut(s.Text, kernel.Release+" #"); ok {
		rest, _, _ = strings.Cut(rest, "\n")
		kernel.Version = "#" + strings.Join(strings.Fields(rest), " ")
	}
	return kernel
}

// releaseName is what the log calls its source in git. isExact is false if the build may have had more on top.
func releaseName(kernel parser.Kernel) (name string, isExact bool) {
	version, ok := linux.ParseVersion(kernel.Release)
	if !ok {
		return "", false
	}
	if commit := version.Commit(); commit != "" {
		return commit, !strings.HasSuffix(version.Local, "-dirty")
	}
	if next := regexp.MustCompile(`next-\d{8}`).FindString(version.Local); next != "" {
		return next, true
	}
	// Debian's releases end in .0, and its build string has the real one: "#1 Debian 6.1.195-1".
	if _, rest, ok := strings.Cut(kernel.Version, "Debian "); ok {
		if packaged, ok := linux.ParseVersion(rest); ok && packaged.CompareSeries(version) == 0 {
			return packaged.Tag(), false
		}
	}
	return version.Tag(), version.Local == ""
}

func (p *project) revisionOf(kernel parser.Kernel) revision {
	repo, err := p.repo()
	if err != nil {
		return revision{}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	key := kernel.Release + " " + kernel.Version
	r, ok := p.revisions[key]
	if !ok {
		r = p.findRevision(repo, kernel)
		if r.id != "" && repo.IsPublished(r.id) {
			r.web = webTreeAt(repo.Remote(), r.id, repo.Prefix())
		}
		p.revisions[key] = r
	}
	return r
}

func (p *project) findRevision(repo *history.Repo, kernel parser.Kernel) revision {
	name, isExact := releaseName(kernel)
	// A module's own tree knows nothing of the kernel's releases.
	if isKernel := p.Series() != "" || p.maintainers() != nil; name == "" || !isKernel {
		return revision{id: repo.Resolve("HEAD"), doubt: doc.Say("This is as of HEAD, since the log names no revision here.")}
	}
	switch id := repo.Resolve(name); {
	case id == "":
		return revision{
			id:    repo.Resolve("HEAD"),
			doubt: doc.Say("This is as of HEAD, since the tree lacks %s, which the log names.", doc.Code(name)),
		}
	case !isExact:
		return revision{id: id, doubt: doc.Say("This is as of %s; the kernel may have had patches on top.", doc.Code(name))}
	default:
		return revision{id: id}
	}
}

// webTree is a site that shows the files of one revision. A link is its parts with a path and a line between.
type webTree struct{ beforePath, beforeLine string }

func (w *webTree) link(file string, line int) string {
	return w.beforePath + (&url.URL{Path: file}).EscapedPath() + w.beforeLine + strconv.Itoa(line)
}

// remoteForm takes the host and the path of a remote's address, and leaves out any user and password.
const remoteForm = `^(?:(?:https?|ssh|git)://)?(?:[^/]*@)?([a-z0-9.-]+)[:/]([\w./-]+?)/?$`

// webTreeAt knows the sites where kernels are kept. It returns nil for any other.
func webTreeAt(remote, revision, prefix string) *webTree {
	parts := regexp.MustCompile(remoteForm).FindStringSubmatch(remote)
	if parts == nil {
		return nil
	}
	host, site := parts[1], "https://"+parts[1]+"/"+strings.TrimSuffix(parts[2], ".git")
	prefix = (&url.URL{Path: prefix}).EscapedPath()
	switch {
	case host == "git.kernel.org":
		return &webTree{site + ".git/tree/" + prefix, "?id=" + revision + "#n"}
	case host == "github.com":
		return &webTree{site + "/blob/" + revision + "/" + prefix, "#L"}
	case strings.HasPrefix(host, "gitlab."):
		return &webTree{site + "/-/blob/" + revision + "/" + prefix, "#L"}
	case strings.HasSuffix(host, ".googlesource.com"):
		return &webTree{site + "/+/" + revision + "/" + prefix, "#"}
	}
	return nil
}

// stableTree has the tags of Linus's releases too.
const stableTree = "https://git.kernel.org/pub/scm/linux/kernel/git/stable/linux.git"

// link returns where on the web a line of a tree that the user named can be read: at the tree's origin, or
// at kernel.org if the log names a plain release. Failing those, the link counts from the tree's root.
func (s *subject) link(file *source.File, line int) string {
	i := slices.IndexFunc(s.projects, func(p *project) bool { return p.Dir == file.Tree.Dir })
	if i < 0 || line <= 0 {
		return ""
	}
	p := s.projects[i]
	if web := p.revisionOf(s.build()).web; web != nil {
		return web.link(file.Name, line)
	}
	if name, isExact := releaseName(s.build()); isExact && strings.HasPrefix(name, "v") && p.maintainers() != nil {
		return webTreeAt(stableTree, name, "").link(file.Name, line)
	}
	return (&webTree{"./", "#L"}).link(file.Name, line)
}
