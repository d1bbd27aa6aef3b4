package maintainers

import (
	"cmp"
	"strings"
)

// identity is a name with an address. As a key, one without a name stands for any name.
type identity struct{ name, email string }

// mailmap maps the names and addresses that people once had to those that they have now.
type mailmap map[identity]identity

// parseMailmap reads lines of the forms "Name <address>" and "[Name] <new> [Old Name] <old>".
func parseMailmap(text string) mailmap {
	m := make(mailmap)
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		first, second, _ := strings.Cut(line, ">")
		var now, old identity
		now.name, now.email = parseAddress(first + ">")
		old.name, old.email = parseAddress(second)
		if old.email == "" {
			old, now.email = identity{email: now.email}, ""
		}
		if old.email != "" {
			m[old] = identity{cmp.Or(now.name, m[old].name), cmp.Or(now.email, m[old].email)}
		}
	}
	return m
}

func (m mailmap) current(p Person) Person {
	// The script maps twice, so an address that has moved again is followed.
	for range 2 {
		now, ok := m[identity{p.Name, p.Email}]
		if !ok {
			now = m[identity{email: p.Email}]
		}
		p.Name, p.Email = cmp.Or(now.name, p.Name), cmp.Or(now.email, p.Email)
	}
	return p
}

// parseAddress reads `"Name" <address> (remark)`, or a bare address. The address is empty if there is none.
func parseAddress(text string) (name, email string) {
	name, rest, hasBrackets := strings.Cut(text, "<")
	email, _, _ = strings.Cut(rest, ">")
	if !hasBrackets {
		name = ""
		email, _, _ = strings.Cut(strings.TrimSpace(text), " ")
	}
	if !strings.Contains(email, "@") {
		return "", ""
	}
	return strings.Trim(name, " \t\""), strings.TrimSpace(email)
}
