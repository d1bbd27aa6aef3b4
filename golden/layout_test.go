package golden

import "testing"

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
