package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/token"
	"go/types"
	"os"
	"strings"

	"golang.org/x/tools/go/gcexportdata"
)

// compiled is what "go list" says of a package.
type compiled struct {
	ImportPath, Name string
	// Export is the file with the package's types.
	Export string
}

// public reports whether another module can import the package.
func (c compiled) public() bool {
	return c.Name != "main" && !strings.Contains(c.ImportPath+"/", "/internal/")
}

// compile builds the packages of the module in dir.
func compile(dir string) ([]compiled, error) {
	out, err := run(dir, nil, "go", "list", "-export", "-json=ImportPath,Name,Export", "./...")
	if err != nil {
		return nil, err
	}
	var all []compiled
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var c compiled
		if err := decoder.Decode(&c); err != nil {
			return nil, err
		}
		if c.Export != "" && c.Name != "main" {
			all = append(all, c)
		}
	}
	return all, nil
}

// load reads the packages' types, by import path. A package that is a key of
// disguises takes the value for its path.
func load(all []compiled, disguises map[string]string) (map[string]*types.Package, error) {
	loaded := map[string]*types.Package{}
	for _, c := range all {
		if path, ok := disguises[c.ImportPath]; ok {
			loaded[c.ImportPath] = types.NewPackage(path, c.Name)
		}
	}
	files := token.NewFileSet()
	for _, c := range all {
		archive, err := os.ReadFile(c.Export)
		if err != nil {
			return nil, err
		}
		data, err := gcexportdata.NewReader(bytes.NewReader(archive))
		if err == nil {
			_, err = gcexportdata.Read(data, files, loaded, c.ImportPath)
		}
		if err != nil {
			return nil, fmt.Errorf("reading the types of %s: %w", c.ImportPath, err)
		}
	}
	return loaded, nil
}
