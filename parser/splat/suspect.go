package splat

// Suspect is a place to look for the fault behind a report. It need not be on any of the report's stacks.
type Suspect struct {
	// Func is the function as its source names it. An inlined function goes by its own name and line.
	Func   string `json:"func"`
	Module string `json:"module,omitempty"`
	File   string `json:"file,omitempty"`
	Line   int    `json:"line,omitempty"`
	// Why is the evidence, as a phrase whose subject is the function: "passed NULL to dev_set_mtu".
	Why        string     `json:"why"`
	Confidence Confidence `json:"confidence"`
}

// Confidence says how sure it is that a suspect holds the fault.
type Confidence string

// The degrees of confidence.
const (
	// ConfidenceHigh is for a function that the report shows doing the wrong thing.
	ConfidenceHigh Confidence = "high"
	// ConfidenceMedium is for one of a few functions that could have done it.
	ConfidenceMedium Confidence = "medium"
	// ConfidenceLow is for a function that has only to do with the object or the path.
	ConfidenceLow Confidence = "low"
)
