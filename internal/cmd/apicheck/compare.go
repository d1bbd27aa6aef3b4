package main

import (
	"cmp"
	"fmt"
	"go/token"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

// compare lists the incompatible changes between two checkouts of a module.
func compare(oldDir, newDir string) ([]string, error) {
	before, err := load(oldDir)
	if err != nil {
		return nil, err
	}
	now, err := load(newDir)
	if err != nil {
		return nil, err
	}
	if len(before) == 0 {
		return nil, fmt.Errorf("%s has no package to compare", oldDir)
	}
	for path, pkg := range before {
		if now[path] != nil {
			moveBack(pkg, now[path])
		}
	}
	var breaks []string
	for path, pkg := range before {
		messages := []string{"removed"}
		if now[path] != nil {
			messages = append(incompatible(pkg, now[path]), jsonBreaks(pkg, now[path])...)
		}
		for _, message := range messages {
			breaks = append(breaks, path+": "+message)
		}
	}
	slices.Sort(breaks)
	return breaks, nil
}

// load returns the types of the packages that other modules can import, by path.
func load(dir string) (map[string]*types.Package, error) {
	all, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedTypes}, "./...")
	if err != nil {
		return nil, err
	}
	public := map[string]*types.Package{}
	for _, pkg := range all {
		if len(pkg.Errors) > 0 {
			return nil, fmt.Errorf("%s does not build: %w", pkg.PkgPath, pkg.Errors[0])
		}
		if pkg.Name != "main" && !strings.Contains(pkg.PkgPath+"/", "/internal/") {
			public[pkg.PkgPath] = pkg.Types
		}
	}
	return public, nil
}

// moveBack gives each type that has left an alias behind its old package and name again. To
// its users it is the same type, but apidiff would call it changed, and not look inside it.
func moveBack(before, now *types.Package) {
	for _, name := range before.Scope().Names() {
		was, is := namedType(before, name), namedType(now, name)
		if was == nil || is == nil || was.Obj() != before.Scope().Lookup(name) || is.Obj().Pkg() == now {
			continue
		}
		// Every use of the type shares these objects, so they are changed in place.
		defined := is.Origin()
		*defined.Obj() = *types.NewTypeName(token.NoPos, now, name, defined)
		if alias, ok := now.Scope().Lookup(name).(*types.TypeName); ok && was.TypeParams().Len() > 0 {
			*alias = *defined.Obj()
		}
	}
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
