package csv

import (
	"fmt"
	"strings"
	"time"
)

// Layouts of dates, for time.Parse. Only the last two lists overlap.
var (
	clearLayouts = []string{
		time.DateOnly, "2006-1-2", "2006/1/2", "2.1.2006",
		"2 Jan 2006", "2-Jan-2006", "2 January 2006", "Jan 2, 2006", "January 2, 2006",
	}
	dayFirstLayouts   = []string{"2/1/2006", "2-1-2006"}
	monthFirstLayouts = []string{"1/2/2006", "1-2-2006"}
)

// layoutOf turns a strptime format for a date into a layout. A time of day after it needs no format, so that part is dropped.
func layoutOf(format string) (string, error) {
	date := format
	for _, clock := range []string{"%H", "%I", "%T"} {
		if before, _, found := strings.Cut(date, clock); found {
			date = strings.TrimRight(before, " T")
		}
	}
	day, month := "2", "1"
	if !strings.ContainsAny(date, " ,./-") {
		day, month = "02", "01"
	}
	layout := strings.NewReplacer("%Y", "2006", "%y", "06", "%m", month, "%-m", month, "%d", day, "%-d", day, "%b", "Jan", "%B", "January").Replace(date)
	if probe := time.Date(2019, 11, 23, 0, 0, 0, 0, time.UTC); !strings.Contains(layout, "%") {
		if back, err := time.Parse(layout, probe.Format(layout)); err == nil && back.Equal(probe) {
			return layout, nil
		}
	}
	return "", fmt.Errorf("the CSV date format %q must give a year (%%Y or %%y), a month (%%m, %%b or %%B) and a day (%%d)", format)
}

// An instant is a date with or without a time of day.
type instant struct {
	time.Time
	timed, zoned bool
}

// infinitySign returns 1 for infinity and -1 for -infinity, as databases write open ranges, and otherwise 0.
func infinitySign(s string) int64 {
	switch {
	case strings.EqualFold(s, "infinity"):
		return 1
	case strings.EqualFold(s, "-infinity"):
		return -1
	}
	return 0
}

func parseInstant(s string, layouts []string) (t instant, ok bool) {
	date, clock := s, ""
	if colon := strings.IndexByte(s, ':'); colon >= 0 {
		end := strings.LastIndexAny(s[:colon], " T")
		if end < 0 {
			return t, false
		}
		date, clock = s[:end], s[end+1:]
	}
	for _, layout := range layouts {
		day, err := time.Parse(layout, date)
		if err != nil {
			continue
		}
		if clock == "" {
			return instant{Time: day}, true
		}
		since, zoned, ok := parseClock(clock)
		return instant{day.Add(since), true, zoned}, ok
	}
	return t, false
}

var clockLayouts = []string{
	time.TimeOnly, "15:04:05Z07:00", "15:04:05Z07", "15:04", "15:04:05Z0700", "15:04:05 Z07:00", "15:04:05 Z0700", "15:04Z07:00",
	"3:04:05 PM", "3:04 PM",
}

// parseClock returns the time since midnight in UTC.
func parseClock(s string) (since time.Duration, zoned, ok bool) {
	if before, found := strings.CutSuffix(s, " UTC"); found {
		s = before + "Z"
	}
	for _, layout := range clockLayouts {
		if t, err := time.Parse(layout, s); err == nil {
			return t.Sub(time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)), strings.Contains(layout, "Z"), true
		}
	}
	return 0, false, false
}
