package explain

import (
	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

func (s *subject) raceSummary() []doc.Text {
	other := "another CPU or a device changed the same memory"
	if stack := s.Stack(parser.RoleRace); stack != nil {
		other = "another thread wrote the same memory"
		if stack.Access != nil && stack.Access.Kind == parser.AccessRead {
			other = "another thread read the same memory"
		}
	}
	if s.bug == linux.AssertRace {
		return []doc.Text{doc.Say("Code that asserts it has some memory to itself found that " + other + ".")}
	}
	return []doc.Text{doc.Say("%s while "+other+", with nothing to order the two.", s.access(nowhere))}
}
