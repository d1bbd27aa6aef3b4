package main

import (
	"cmp"
	"fmt"
	"go/types"
	"maps"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
)

// compare lists the incompatible changes between two checkouts of a module.
//
// A type that moved to another package and left an alias behind is the same type to its
// users, but apidiff calls it changed. So the type's new package is loaded under the old
// one's path, and is compared with the old one as well.
func compare(oldDir, newDir string) ([]string, error) {
	oldSources, err := load(oldDir)
	if err != nil {
		return nil, err
	}
	newSources, err := load(newDir)
	if err != nil {
		return nil, err
	}
	before, now := oldSources.types(), newSources.types()
	maps.DeleteFunc(before, func(path string, _ *types.Package) bool { return !isPublic(path) })
	if len(before) == 0 {
		return nil, fmt.Errorf("%s has no package to compare", oldDir)
	}
	movedFrom := map[string]string{}
	for path, pkg := range before {
		for _, home := range newHomes(pkg, now[path]) {
			movedFrom[home] = path
		}
	}
	if now, err = newSources.disguised(movedFrom); err != nil {
		return nil, err
	}

	var breaks []string
	for path, pkg := range before {
		for _, message := range packageBreaks(pkg, now, movedFrom) {
			breaks = append(breaks, path+": "+message)
		}
	}
	slices.Sort(breaks)
	return slices.Compact(breaks), nil
}

// newHomes returns the paths of the packages that now define types which the old package defined itself.
func newHomes(before, now *types.Package) (paths []string) {
	if now == nil {
		return nil
	}
	for _, name := range before.Scope().Names() {
		was, is := namedType(before, name), namedType(now, name)
		if was == nil || is == nil {
			continue
		}
		if home := is.Obj().Pkg(); was.Obj().Pkg() == before && home != nil && home != now {
			paths = append(paths, home.Path())
		}
	}
	return paths
}

// namedType returns the type that a package exports by that name, or nil.
func namedType(pkg *types.Package, name string) *types.Named {
	object, ok := pkg.Scope().Lookup(name).(*types.TypeName)
	if !ok || !object.Exported() {
		return nil
	}
	named, _ := types.Unalias(object.Type()).(*types.Named)
	return named
}

func packageBreaks(before *types.Package, now module, movedFrom map[string]string) []string {
	path := before.Path()
	if now[path] == nil {
		return []string{"removed"}
	}
	breaks := incompatible(before, now[path])
	for home, from := range movedFrom {
		if from != path || now[home] == nil {
			continue
		}
		moved := func(message string) bool { return aboutMovedType(message, now[path], now[home]) }
		breaks = slices.DeleteFunc(breaks, moved)
		for _, message := range incompatible(before, now[home]) {
			if moved(message) {
				breaks = append(breaks, message)
			}
		}
	}
	return append(breaks, jsonBreaks(before, now[path])...)
}

// aboutMovedType reports whether a message such as "(*Report).Stack: removed" is
// about a type of pkg that now lives in home.
func aboutMovedType(message string, pkg, home *types.Package) bool {
	name := strings.TrimLeft(message, "(*")
	if end := strings.IndexAny(name, ").:,["); end >= 0 {
		name = name[:end]
	}
	named := namedType(pkg, name)
	return named != nil && named.Obj().Pkg() == home
}

func incompatible(before, now *types.Package) (messages []string) {
	for _, change := range apidiff.Changes(before, now).Changes {
		// RulesVersion is there to be raised.
		if !change.Compatible && !strings.HasPrefix(change.Message, "RulesVersion: value changed") {
			messages = append(messages, change.Message)
		}
	}
	return messages
}

// jsonBreaks lists the struct fields whose key in JSON has changed, which apidiff does not look at.
func jsonBreaks(before, now *types.Package) (messages []string) {
	for _, name := range before.Scope().Names() {
		keys := jsonKeys(namedType(now, name))
		for field, was := range jsonKeys(namedType(before, name)) {
			if is, exists := keys[field]; exists && is != was && was != "-" {
				messages = append(messages, fmt.Sprintf("%s.%s: JSON key changed from %q to %q", name, field, was, is))
			}
		}
	}
	return messages
}

// jsonKeys maps the exported fields of a struct to their keys.
func jsonKeys(named *types.Named) map[string]string {
	if named == nil {
		return nil
	}
	fields, ok := named.Underlying().(*types.Struct)
	if !ok {
		return nil
	}
	keys := map[string]string{}
	for i := range fields.NumFields() {
		if field := fields.Field(i); field.Exported() {
			key, _, _ := strings.Cut(reflect.StructTag(fields.Tag(i)).Get("json"), ",")
			keys[field.Name()] = cmp.Or(key, field.Name())
		}
	}
	return keys
}
