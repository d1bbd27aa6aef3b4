package golden

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
)

func TestLayOut(t *testing.T) {
	const compact = `[{"a":"[{\",","b":{"c":[1,2]},"d":{"e":[{"f":1,"g":[]},{}]}},{"h":2}]`
	const want = `[
	{
		"a":"[{\",",
		"b":{"c":[1,2]},
		"d":{
			"e":[
				{"f":1,"g":[]},
				{}
			]
		}
	},
	{"h":2}
]
`
	if got := string(layOut([]byte(compact))); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// checkLayOut wants nothing but white space added.
func checkLayOut(t rapid.TB, text []byte) {
	var compact, again bytes.Buffer
	if json.Compact(&compact, text) != nil {
		return
	}
	spread := layOut(compact.Bytes())
	if err := json.Compact(&again, spread); err != nil || again.String() != compact.String() {
		t.Fatalf("%s became\n%s\n%v", &compact, spread, err)
	}
}

func drawJSON(t *rapid.T, depth int) string {
	text := rapid.Map(rapid.StringMatching(`[a\[\]{},:"\\]{0,4}`), strconv.Quote)
	brackets := rapid.SampledFrom([]string{"[]", "{}", ""}).Draw(t, "brackets")
	if brackets == "" || depth == 0 {
		return text.Draw(t, "value")
	}
	parts := make([]string, rapid.IntRange(0, 3).Draw(t, "length"))
	for i := range parts {
		if parts[i] = drawJSON(t, depth-1); brackets == "{}" {
			parts[i] = text.Draw(t, "key") + ":" + parts[i]
		}
	}
	return brackets[:1] + strings.Join(parts, ",") + brackets[1:]
}

func TestLayOutKeepsAnyJSON(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		text := []byte(drawJSON(t, 4))
		if !json.Valid(text) {
			t.Fatalf("%s is no JSON", text)
		}
		checkLayOut(t, text)
	})
}

func FuzzLayOut(f *testing.F) {
	f.Add([]byte(`[{"a":"[{\",","b":[{}]}]`))
	f.Fuzz(func(t *testing.T, text []byte) { checkLayOut(t, text) })
}
