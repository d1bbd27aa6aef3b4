// Package maintainers reads Linux's MAINTAINERS file. For a source file it names the
// people and lists that "scripts/get_maintainer.pl --nogit --nogit-fallback -f" does.
package maintainers

import (
	"cmp"
	"slices"
	"strings"
)

// Index is a tree's MAINTAINERS file. It is safe for concurrent use.
type Index struct {
	sections []*section
	mailmap  mailmap
	isDir    func(name string) bool
}

// section is one entry of the file.
type section struct {
	Subsystem
	people []Person
	lists  []string
	// patterns holds the F: and N: lines in order, and excluded the X: lines.
	patterns, excluded []pattern
}

// Subsystem is what an entry says of itself.
type Subsystem struct {
	Name string
	// Status is such as "Maintained" or "Orphan".
	Status string
	// Trackers holds the places where it wants bugs filed, if that is not its list.
	Trackers []string
}

// Person is a maintainer or a reviewer.
type Person struct {
	Name, Email string
	IsReviewer  bool
	Subsystem   string
}

// Owners are those who look after a file. In each list, the most specific comes first.
type Owners struct {
	Subsystems []Subsystem
	People     []Person
	Lists      []string
}

// Parse reads the texts of MAINTAINERS and .mailmap. isDir tells whether a name is that of a folder in the tree.
// Lines that it does not understand are passed over.
func Parse(text, mailmap string, isDir func(name string) bool) *Index {
	index := &Index{mailmap: parseMailmap(mailmap), isDir: isDir}
	var current *section
	name := ""
	for line := range strings.Lines(text) {
		line = strings.TrimRight(line, " \t\r\n")
		switch isField := len(line) >= 2 && line[1] == ':' && 'A' <= line[0] && line[0] <= 'Z'; {
		case line == "" || strings.HasPrefix(strings.TrimSpace(line), "#"):
		case !isField:
			name, current = line, nil
		default:
			if current == nil {
				current = &section{Subsystem: Subsystem{Name: name}}
				index.sections = append(index.sections, current)
			}
			current.add(line[0], strings.TrimSpace(line[2:]))
		}
	}
	return index
}

func (s *section) add(field byte, value string) {
	switch field {
	case 'M', 'R':
		if name, email := parseAddress(value); email != "" {
			s.people = append(s.people, Person{Name: name, Email: email, IsReviewer: field == 'R', Subsystem: s.Name})
		}
	case 'L':
		if words := strings.Fields(value); len(words) > 0 && !strings.Contains(value, "subscribers-only") {
			s.lists = append(s.lists, words[0])
		}
	case 'S':
		s.Status = value
	case 'B':
		s.Trackers = append(s.Trackers, value)
	case 'F':
		s.patterns = append(s.patterns, pattern{text: value})
	case 'N':
		s.patterns = append(s.patterns, pattern{text: value, isRegexp: true})
	case 'X':
		s.excluded = append(s.excluded, pattern{text: value})
	}
}

// OwnersOf returns who looks after a file, given its path from the tree's root.
func (index *Index) OwnersOf(file string) Owners {
	var owners Owners
	var people []Person
	for _, s := range index.sectionsOf(file) {
		owners.Subsystems = append(owners.Subsystems, s.Subsystem)
		people = append(people, s.people...)
		for _, list := range s.lists {
			if !slices.ContainsFunc(owners.Lists, func(known string) bool { return strings.EqualFold(known, list) }) {
				owners.Lists = append(owners.Lists, list)
			}
		}
	}
	people = distinct(people)
	for i := range people {
		people[i] = index.mailmap.current(people[i])
	}
	// Linus is listed for "THE REST", which is every file, and is not to be written to for that.
	isLinus := func(p Person) bool { return p.Email == "torvalds@linux-foundation.org" }
	owners.People = slices.DeleteFunc(distinct(people), isLinus)
	return owners
}

// sectionsOf returns the entries that cover a file, those with the deepest pattern first.
func (index *Index) sectionsOf(file string) []*section {
	var found []*section
	depths := make(map[*section]int)
	matches := func(p pattern) bool { return p.matches(file, index.isDir) }
	for _, s := range index.sections {
		for _, p := range slices.Backward(s.patterns) {
			if matches(p) && !slices.ContainsFunc(s.excluded, matches) {
				found, depths[s] = append(found, s), p.depth()
				break
			}
		}
	}
	slices.SortStableFunc(found, func(a, b *section) int { return cmp.Compare(depths[b], depths[a]) })
	return found
}

// distinct keeps the first of those who share a name or an address.
func distinct(people []Person) []Person {
	seen := make(map[string]bool)
	return slices.DeleteFunc(people, func(p Person) bool {
		name, email := strings.ToLower(p.Name), strings.ToLower(p.Email)
		if (name != "" && seen[name]) || seen[email] {
			return true
		}
		seen[name], seen[email] = true, true
		return false
	})
}
