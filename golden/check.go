package golden

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/golden/internal/scenario"
	"github.com/ksplat/ksplat/runtime"
)

// check runs every variant of a scenario, and fills in the result.
func (s source) check(ctx context.Context, options Options, result *Result) error {
	dir := strings.TrimSuffix(s.path, ".c")
	kept, err := readFiles(dir)
	if err != nil {
		return err
	}
	fresh := files{fingerprintFile: s.fingerprint()}
	stale := !bytes.Equal(kept[fingerprintFile], fresh[fingerprintFile])
	for _, v := range s.Variants {
		p, err := s.plan(v)
		if err != nil {
			return err
		}
		elf, built := kept[v.Name+elfSuffix]
		switch {
		case options.Rebuild, options.Update && (stale || !built):
			if elf, err = runtime.Build(ctx, p.build); err != nil {
				return s.errorAt(v.Line, fmt.Errorf("variant %s: %w", v.Name, err))
			}
		case !built:
			result.Differences = []Difference{{Path: filepath.Join(dir, v.Name+elfSuffix), Summary: "is missing"}}
			return nil
		case stale:
			result.Differences = []Difference{
				{Path: filepath.Join(dir, v.Name+elfSuffix), Summary: "was built from other sources"},
			}
			return nil
		}
		fresh[v.Name+elfSuffix] = elf
		runs, err := runVariant(ctx, v, p, elf)
		if err == nil {
			err = fresh.record(v, runs)
		}
		if err != nil {
			return s.errorAt(v.Line, fmt.Errorf("variant %s: %w", v.Name, err))
		}
		result.judge(v, runs)
	}
	result.Differences = compare(dir, kept, fresh)
	if options.Update && len(result.Failures) == 0 {
		return rewrite(dir, result.Differences, fresh)
	}
	return nil
}

// judge holds a variant's runs to its expectations.
func (r *Result) judge(v scenario.Variant, runs []caseRun) {
	var outcomes []scenario.Outcome
	for _, run := range runs {
		outcomes = append(outcomes, run.Outcome)
		r.Runs++
		r.Reports += len(run.Reports)
	}
	for _, m := range v.Check(filepath.Base(r.Path), outcomes) {
		run := runs[slices.IndexFunc(v.Cases, func(c scenario.Case) bool { return c.Name == m.Case })]
		r.Failures = append(r.Failures, Failure{m.Line, v.Name, m.Case, m.Text, run.symbolized})
	}
}

// record adds the text files of a variant.
func (f files) record(v scenario.Variant, runs []caseRun) error {
	type caseRecord struct {
		Case    string           `json:"case"`
		Reports []scenario.Found `json:"reports,omitempty"`
	}
	var log, symbolized []byte
	var records []caseRecord
	for i, run := range runs {
		name := v.Cases[i].Name
		log = fmt.Appendf(log, "# %s\n%s", name, run.Console)
		symbolized = fmt.Appendf(symbolized, "# %s\n%s", name, run.symbolized)
		records = append(records, caseRecord{name, run.Reports})
	}
	data, err := json.Marshal(records)
	f[v.Name+logSuffix], f[v.Name+symbolizedSuffix], f[v.Name+jsonSuffix] = normalize(log), normalize(symbolized),
		layOut(data)
	return err
}
