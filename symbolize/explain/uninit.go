package explain

import (
	"cmp"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// uninitSummary is for reports in KMSAN's layout.
func (s *subject) uninitSummary() []doc.Text {
	state := "uninitialized"
	if s.isUntrusted() {
		state = "untrusted"
	}
	var sentence doc.Text
	switch {
	case s.bug.IsUSBInfoleak():
		sentence = doc.Say("Uninitialized memory was sent to a USB device.")
	case s.bug.IsInfoleak():
		sentence = doc.Say("Uninitialized kernel memory was copied to user space.")
	case s.bug.IsUseAfterFree():
		sentence = doc.Say("A value that was read from freed memory was used.")
	case s.bug == linux.UntrustedCopySize:
		sentence = doc.Say("An untrusted value was used as the length of a copy.")
	case s.bug == linux.UntrustedAllocSize:
		sentence = doc.Say("An untrusted value was used as the size of an allocation.")
	case s.bug == linux.UntrustedValue:
		sentence = doc.Say("An untrusted value reached a place that takes only trusted data.")
	default:
		sentence = doc.Say("An " + state + " value was used.")
	}
	return []doc.Text{sentence, s.uninitBytes(state), s.uninitOrigin()}
}

func (s *subject) isUntrusted() bool {
	return s.bug.IsUntrusted() || (s.Origin != nil && s.Origin.Kind == parser.OriginUser)
}

func (s *subject) uninitBytes(state string) doc.Text {
	if s.Uninit == nil {
		return nil
	}
	text := doc.Say("Bytes %s to %s", doc.Number(s.Uninit.First), doc.Number(s.Uninit.Last))
	verb := " are "
	if s.Uninit.First == s.Uninit.Last {
		text, verb = doc.Say("Byte %s", doc.Number(s.Uninit.First)), " is "
	}
	if s.Access != nil && s.Access.Size.Known {
		text = doc.Say("%s of %s", text, doc.Number(s.Access.Size.Value))
	}
	switch {
	case s.Field != "":
		return doc.Say("%s"+verb+state+": %s.", text, doc.Code(s.Field))
	case s.target.IsPadding:
		return doc.Say("%s"+verb+state+": padding in %s.", text, doc.Code(s.target.Type))
	case s.target.Type != "":
		return doc.Say("%s"+verb+state+", in a %s.", text, doc.Code(s.target.Type))
	}
	return doc.Say("%s"+verb+state+".", text)
}

func (s *subject) uninitOrigin() doc.Text {
	switch origin := s.Origin; {
	case origin == nil:
		return doc.Say("The report does not tell where the value came from.")
	case origin.Kind == parser.OriginUser:
		return doc.Say("It came from %s, and was not declared checked on the way.",
			doc.Quote(cmp.Or(origin.Source, "user space")))
	case origin.Kind == parser.OriginLocal && origin.Variable != "":
		return doc.Say("It came from the local %s, which was not set, or not all of it.", localName(origin.Variable))
	case origin.Kind == parser.OriginHeap && !s.bug.IsUseAfterFree():
		return doc.Say("It came from an allocation that was not zeroed.")
	}
	return nil
}
