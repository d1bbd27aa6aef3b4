package golden

import "testing"

func TestDiffLeavesOutTimestampsUnlessTheyAreAll(t *testing.T) {
	const old, header = "[    0.000001] a\n[    0.000002] [b]\n", "--- x.log\n+++ this run\n"
	for _, test := range []struct{ fresh, summary, diff string }{
		{"[    0.000001] new\n[    0.000002] a\n[    0.000003] [b]\n", "differs", "@@ -1,2 +1,3 @@\n+ new\n  a\n  [b]\n"},
		{
			"[    0.000001] a\n[    0.000009] [b]\n", "differs only in its timestamps",
			"@@ -1,2 +1,2 @@\n [    0.000001] a\n-[    0.000002] [b]\n+[    0.000009] [b]\n",
		},
	} {
		summary, diff := describeChange("x.log", []byte(old), []byte(test.fresh))
		if summary != test.summary || diff != header+test.diff {
			t.Errorf("got %q with\n%s\nwant %q with\n%s", summary, diff, test.summary, test.diff)
		}
	}
}
