package result

import "testing"

func TestDifference(t *testing.T) {
	for _, c := range []struct {
		got, want string
		rules     Rules
		same      bool
	}{
		{"[[1],[2]]", "[[2],[1]]", Rules{}, true},
		{"[[1],[2]]", "[[2],[1]]", Rules{Ordered: true}, false},
		{"[[1],[1],[2]]", "[[1],[2],[2]]", Rules{}, false},
		{"[[9000000002],[9000000001.5],[9000000001]]", "[[9000000001],[9000000001.5],[9000000002]]", Rules{}, true},
		{"[[0.3,2],[0.30000000000000004,1]]", "[[0.3,1],[0.3,2]]", Rules{}, true},
		{"[[1]]", "[]", Rules{}, false},
		{"[[9007199254740993]]", "[[9007199254740992]]", Rules{}, false},
		{"[[0.3]]", "[[0.30000000000000004]]", Rules{}, true},
		{"[[0.3]]", "[[0.30000000000000004]]", Rules{Exact: true}, false},
		{"[[0.3]]", "[[0.30000001]]", Rules{}, false},
		{"[[2.50],[1e+21],[-0]]", "[[2.5],[1000000000000000000000],[0]]", Rules{Exact: true}, true},
		{`[["1"]]`, "[[1]]", Rules{}, false},
		{`[["<nil>"]]`, "[[null]]", Rules{}, false},
	} {
		var results [2]Result
		for i, rows := range []string{c.got, c.want} {
			var err error
			results[i], err = Parse([]byte(`{"columns":["x"],"rows":` + rows + "}"))
			if err != nil {
				t.Fatal(err)
			}
		}
		if err := c.rules.Difference(results[0], results[1]); (err == nil) != c.same {
			t.Errorf("%s against %s under %+v: %v", c.got, c.want, c.rules, err)
		}
	}
}
