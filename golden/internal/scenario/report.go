package scenario

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

// maxCount limits how many reports one directive can stand for.
const maxCount = 1000

var labelledRoles = []parser.Role{
	parser.RoleAlloc, parser.RoleFree, parser.RoleAux, parser.RoleOrigin, parser.RoleStore,
}

// parseReport reads "report BUG in FUNC KEY=VALUE...".
func parseReport(d directive, labels map[string]int) ([]Report, error) {
	words, err := d.words()
	if err != nil {
		return nil, err
	}
	if len(words) < 3 || words[1] != "in" {
		return nil, errors.New(`write "report BUG in FUNCTION", and then any KEY=VALUE`)
	}
	report := Report{Line: d.line, Bug: words[0], Func: words[2]}
	count, placed := 1, false
	for _, word := range words[3:] {
		key, value, _ := strings.Cut(word, "=")
		switch {
		case value == "":
			err = fmt.Errorf("%q is not KEY=VALUE", word)
		case key == "count":
			if count, err = strconv.Atoi(value); err != nil || count < 1 || count > maxCount {
				err = fmt.Errorf("count must be from 1 to %d", maxCount)
			}
		case key == "at":
			placed, err = true, report.addPlace(parser.RoleCrash, value, labels)
		default:
			err = report.addKey(key, value, labels)
		}
		if err != nil {
			return nil, err
		}
	}
	if !placed {
		if d.subject == 0 {
			return nil, errors.New("a report stands on or above the line of the bug, or names it with at=LABEL")
		}
		report.Places = append(report.Places, Place{parser.RoleCrash, d.subject})
	}
	return slices.Repeat([]Report{report}, count), nil
}

func (r *Report) addKey(key, value string, labels map[string]int) error {
	switch {
	case key == "bucket":
		r.Bucket = value
	case key == "read" || key == "write":
		r.Values = append(r.Values, Value{"access.kind", key}, Value{"access.size", value})
	case slices.Contains(labelledRoles, parser.Role(key)):
		return r.addPlace(parser.Role(key), value, labels)
	case isPath(reflect.TypeFor[parser.Report](), key):
		r.Values = append(r.Values, Value{key, value})
	default:
		return fmt.Errorf("unknown key %q: use at, alloc, free, aux, origin, store, read, write, count, bucket, "+
			"or a member of a report's JSON such as object.cache", key)
	}
	return nil
}

func (r *Report) addPlace(role parser.Role, label string, labels map[string]int) error {
	line, ok := labels[label]
	if !ok && label != absent {
		return fmt.Errorf("there is no label called %s", label)
	}
	r.Places = append(r.Places, Place{role, line})
	return nil
}

// isPath reports whether the JSON of a type can have a member such as "stacks.0.role".
func isPath(t reflect.Type, path string) bool {
	for name := range strings.SplitSeq(path, ".") {
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		switch _, err := strconv.ParseUint(name, 10, 16); {
		case t.Kind() == reflect.Slice && err == nil:
			t = t.Elem()
		case t.Kind() == reflect.Struct:
			fields := reflect.VisibleFields(t)
			i := slices.IndexFunc(fields, func(f reflect.StructField) bool {
				tag, _, _ := strings.Cut(f.Tag.Get("json"), ",")
				return tag == name && tag != "" && tag != "-"
			})
			if i < 0 {
				return false
			}
			t = fields[i].Type
		default:
			return false
		}
	}
	return true
}
