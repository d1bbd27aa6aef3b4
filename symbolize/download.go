package symbolize

import (
	"github.com/ksplat/ksplat/symbolize/internal/image"
	"github.com/ksplat/ksplat/symbolize/internal/search"
)

// download asks the servers for the file that a query describes. stripped holds the local files that lack DWARF.
func (set *fileSet) download(q *fileQuery, want search.Want, stripped []*image.Image) []candidate {
	if isWholeBuildID(q.buildID) {
		return set.fetched(q, want.BuildID, nil)
	}
	// Most logs have no build id, but the installed file of their release has, and so has the running kernel.
	var files []candidate
	for _, im := range stripped {
		if release, _ := im.Release(); release == want.Release {
			files = append(files, set.fetched(q, im.BuildID, im)...)
		}
	}
	if q.buildID == "" {
		files = append(files, set.fetched(q, want.BuildID, nil)...)
	}
	return files
}

// fetched returns the file that a server has for a build id, if any.
func (set *fileSet) fetched(q *fileQuery, buildID string, stripped *image.Image) []candidate {
	path := set.fetch(buildID)
	if path == "" {
		return nil
	}
	file, ok := set.candidateAt(path, q, false)
	if !ok || (q.buildID == "" && file.image != nil && differ(file.image.BuildID, buildID)) {
		return nil
	}
	file.stripped = stripped
	return []candidate{file}
}

// fetch returns the path of a file from debuginfod, or "". Each id is asked for once.
func (set *fileSet) fetch(buildID string) string {
	// A log names a few builds. One that names more must not keep a server busy.
	const maxFetches = 4096
	if set.servers == nil || buildID == "" {
		return ""
	}
	set.mu.Lock()
	path, asked := set.downloads[buildID]
	tooMany := len(set.downloads) >= maxFetches
	set.mu.Unlock()
	if asked || tooMany {
		return path
	}
	path, err := set.servers.Fetch(set.ctx, buildID)
	if err != nil {
		set.problems.report(problemKey{kind: NotFound, function: err.Error()}, func() error { return err })
	}
	set.mu.Lock()
	defer set.mu.Unlock()
	set.downloads[buildID] = path
	return path
}
