package main

import (
	"cmp"
	"fmt"
	"go/types"
	"strings"

	"golang.org/x/tools/go/packages"
)

// module holds the types of a module's packages, by import path.
type module map[string]*types.Package

// sources holds a module's parsed packages, by import path.
type sources map[string]*packages.Package

// load parses the module in dir. Its commands are left out.
func load(dir string) (sources, error) {
	const mode = packages.NeedName | packages.NeedImports | packages.NeedTypes | packages.NeedSyntax
	all, err := packages.Load(&packages.Config{Dir: dir, Mode: mode}, "./...")
	if err != nil {
		return nil, err
	}
	s := sources{}
	for _, pkg := range all {
		if len(pkg.Errors) > 0 {
			return nil, fmt.Errorf("%s does not build: %w", pkg.PkgPath, pkg.Errors[0])
		}
		if pkg.Name != "main" {
			s[pkg.PkgPath] = pkg
		}
	}
	return s, nil
}

// isPublic reports whether another module can import a package.
func isPublic(path string) bool { return !strings.Contains(path+"/", "/internal/") }

func (s sources) types() module {
	m := module{}
	for path, pkg := range s {
		m[path] = pkg.Types
	}
	return m
}

// disguised checks the packages again, and gives each that is a key of paths the value for its path.
func (s sources) disguised(paths map[string]string) (module, error) {
	m := module{}
	var check func(pkg *packages.Package) (*types.Package, error)
	check = func(pkg *packages.Package) (checked *types.Package, err error) {
		path := pkg.PkgPath
		if s[path] == nil {
			return pkg.Types, nil // of another module
		}
		if m[path] == nil {
			imports := importer(func(other string) (*types.Package, error) { return check(pkg.Imports[other]) })
			config := types.Config{Importer: imports, IgnoreFuncBodies: true}
			m[path], err = config.Check(cmp.Or(paths[path], path), pkg.Fset, pkg.Syntax, nil)
		}
		return m[path], err
	}
	for _, pkg := range s {
		if _, err := check(pkg); err != nil {
			return nil, err
		}
	}
	return m, nil
}

type importer func(path string) (*types.Package, error)

// Import implements [types.Importer].
func (f importer) Import(path string) (*types.Package, error) { return f(path) }
