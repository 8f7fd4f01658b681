package speed

import (
	"testing"
	"time"
)

func TestSlowNeedsTheRatioAndTheFloorInTheSameRunEachTime(t *testing.T) {
	const ms = time.Millisecond
	limit := Limit{Ratio: 3, Floor: 10 * ms}
	slow, level := timing{10 * ms, 31 * ms}, timing{10 * ms, 10 * ms}
	for name, c := range map[string]struct {
		trials []runs
		want   bool
	}{
		"a slow first run":    {[]runs{{slow, level}}, true},
		"a slow repeat":       {[]runs{{level, slow}}, true},
		"at the ratio":        {[]runs{{{100 * ms, 300 * ms}, level}}, false},
		"at the floor":        {[]runs{{{ms, 11 * ms}, level}}, false},
		"confirmed":           {[]runs{{slow, slow}, {level, slow}}, true},
		"not confirmed":       {[]runs{{slow, slow}, {level, level}}, false},
		"slow in another run": {[]runs{{slow, level}, {level, slow}}, false},
	} {
		if got := limit.exceeded(c.trials...); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
