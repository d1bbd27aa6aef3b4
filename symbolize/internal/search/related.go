package search

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// DebugFiles proposes the separate debug files of a stripped file, by its .gnu_debuglink and its build id.
func (f *Finder) DebugFiles(path, link, buildID string) []string {
	if !safeInPath(link) {
		link = plainName(filepath.Base(path)) + ".debug"
	}
	dir := filepath.Dir(path)
	paths := []string{filepath.Join(dir, link), filepath.Join(dir, ".debug", link)}
	if absolute, err := filepath.Abs(dir); err == nil && !strings.HasPrefix(absolute, systemDebug) {
		// /lib is a link to /usr/lib, and packages use either.
		paths = append(paths, filepath.Join(systemDebug, absolute, link), filepath.Join(systemDebug, "usr", absolute, link))
	}
	paths = append(f.existing(paths), f.byBuildID(buildID, whole)...)
	return append(paths, f.collect(f.folders, whole, func(l *listing) []string { return l.debugFiles[link] })...)
}

// Installed proposes the files that a debug package may have put under root, for a kernel that was given.
func (f *Finder) Installed(root, release, buildID string) []string {
	paths := append(places(root, kernelPlaces[:], release), buildIDPath(filepath.Join(root, systemDebug), buildID))
	return f.existing(paths)
}

// byBuildID looks in the .build-id folders of the system, or of the given folders down to a limit.
func (f *Finder) byBuildID(id string, limit folderLimit) []string {
	if id == "" {
		return nil
	}
	roots := f.collect(f.folders, limit, func(l *listing) []string { return l.buildIDRoots })
	if f.system != "" {
		roots = append(roots, filepath.Join(f.system, systemDebug))
	}
	var paths []string
	for _, root := range roots {
		paths = append(paths, buildIDPath(root, id))
	}
	return f.existing(paths)
}

// Supplements proposes the file into which dwz has moved a part of path's DWARF. name and buildID are as path has them.
func (f *Finder) Supplements(path, name, buildID string) []string {
	// The name is often relative, and the path a link in .build-id.
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	paths := []string{name}
	if !filepath.IsAbs(name) {
		paths = nil
	}
	// A package may have been unpacked anywhere.
	for _, dir := range foldersAbove(path) {
		paths = append(paths, filepath.Join(dir, name), filepath.Join(dir, ".dwz", filepath.Base(name)))
	}
	paths = append(paths, filepath.Join(filepath.Dir(path), filepath.Base(name)))
	return append(regularFiles(paths), f.byBuildID(buildID, whole)...)
}

// SplitUnits proposes the .dwo file of one of path's units, which was compiled in buildDir.
func (f *Finder) SplitUnits(path, buildDir, name string) []string {
	if filepath.IsAbs(name) {
		if inside, err := filepath.Rel(buildDir, name); err == nil && filepath.IsLocal(inside) {
			name = inside
		}
	}
	paths := []string{name, filepath.Join(buildDir, name)}
	// The build tree may have been moved, and a module lies somewhere inside it.
	for _, dir := range slices.Concat(foldersAbove(path), f.folders) {
		paths = append(paths, filepath.Join(dir, name))
	}
	return regularFiles(append(paths, filepath.Join(filepath.Dir(path), filepath.Base(name))))
}

// foldersAbove returns the folder of a file, and each one up to the root.
func foldersAbove(path string) []string {
	var dirs []string
	path, _ = filepath.Abs(path)
	for dir := filepath.Dir(path); dir != path; path, dir = dir, filepath.Dir(dir) {
		dirs = append(dirs, dir)
	}
	return dirs
}

// regularFiles keeps a debug file from naming a pipe or a device to be opened.
func regularFiles(paths []string) []string {
	return slices.DeleteFunc(paths, func(path string) bool {
		info, err := os.Stat(path)
		return err != nil || !info.Mode().IsRegular()
	})
}
