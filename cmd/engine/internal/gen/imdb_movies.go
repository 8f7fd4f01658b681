package gen

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"
)

func (m imdb) akaTitle(d *dice, w *writer) {
	for _, movie := range sorted(m.rows(361472), func() int { return m.movie(d, 0.15, 20) }) {
		title := d.twoWords()
		w.serial().ints(movie).texts(title, noText).ints(kindMovie, d.year()).texts(d.soundex(title)).
			ints(null, null, null).texts("("+d.country()+")", d.digest())
	}
}

func (m imdb) movieKeyword(d *dice, w *writer) {
	rows := m.rows(4523930)
	// Draw a few more than are needed, since a title has each keyword once.
	tags := slices.Compact(sorted(rows+rows/50, func() pair {
		return pairOf(m.movie(d, 0.2, 60), d.popular(m.keywords, 1, float64(m.keywords)/10))
	}))
	for _, tag := range tags[:min(rows, len(tags))] {
		w.serial().ints(tag.first(), tag.second())
	}
}

func (m imdb) movieCompanies(d *dice, w *writer) {
	for _, p := range sorted(m.rows(2609129), func() pair {
		return pairOf(weights[int]{{48.84, companyDistributor}}.draw(d, 100, companyProducer), m.movie(d, 0.55, 25))
	}) {
		kind, movie := p.first(), p.second()
		w.serial().ints(movie, d.popular(m.companies, 1, float64(m.companies)/30), kind).texts(d.companyNote(kind))
	}
}

func (d *dice) companyNote(kind int) string {
	if kind == companyProducer {
		return weights[string]{
			{17816, "(co-production)"}, {11073, "(presents)"}, {52, "(as Metro-Goldwyn-Mayer Pictures)"}, {33953, "(as " + d.word() + ")"},
		}.draw(d, 1334883, noText)
	}
	region := weights[string]{{465000, "USA"}, {126000, "worldwide"}, {48897, "Japan"}, {60000, "France"}}.
		draw(d, 1274246, "UK", "Germany", "Spain", "Canada", "Italy", "Netherlands", "Finland", "Brazil", "Sweden")
	medium := weights[string]{{38, "TV"}, {25, "theatrical"}, {17, "DVD"}, {7, "VHS"}, {0.62, "Blu-ray"}}.draw(d, 100, "all media")
	return fmt.Sprintf("(%d) (%s) (%s)", d.year(), region, medium)
}

// movieInfo is sorted by type and title.
func (m imdb) movieInfo(d *dice, w *writer) {
	kinds := weights[int]{
		{3036719, infoRelease}, {1533909, infoGenre}, {1325361, infoCountry}, {1298989, infoLanguage},
		{1288928, infoColor}, {770000, infoRuntime}, {370000, infoPlot}, {120000, infoBudget},
	}
	counts := histogram(m.rows(14835720), func() int { return kinds.draw(d, 14835720, d.between(infoFirstOther, infoPlot-1)) })
	for kind, n := range counts {
		fraction, skew := 0.4, 100.0
		switch kind {
		case infoColor, infoLanguage, infoCountry:
			fraction, skew = 0.6, 2
		case infoGenre:
			fraction, skew = 0.45, 3
		case infoRelease:
			fraction, skew = 0.97, 20
		}
		for _, movie := range sorted(n, func() int { return m.movie(d, fraction, skew) }) {
			w.serial().ints(movie, kind).texts(d.info(kind), d.infoNote(kind))
		}
	}
}

func (d *dice) info(kind int) string {
	switch kind {
	case infoRelease:
		return d.country() + ":" + d.number(1, 28) + " " + time.Month(d.between(1, 12)).String() + " " + strconv.Itoa(d.year())
	case infoGenre:
		return weights[string]{
			{243843, "Drama"}, {30801, "Horror"}, {42246, "Thriller"},
			{115924, choose(d, "Action", "Action", "Crime", "Sci-Fi", "War")}, {52669, choose(d, "Family", "Family", "Western")},
		}.draw(d, 1533909, "Short", "Short", "Comedy", "Documentary", "Adult", "Romance", "Animation", "Music")
	case infoCountry:
		return d.country()
	case infoLanguage:
		return weights[string]{{782326, "English"}, {55000, "German"}, {8000, "Swedish"}, {9500, "Danish"}, {3500, "Norwegian"}}.
			draw(d, 1298989, "Spanish", "French", "Japanese", "Italian", "Hindi", "Dutch")
	case infoColor:
		return choose(d, "Color", "Color", "Color", "Black and White")
	case infoRuntime:
		return d.number(1, 180)
	case infoBudget:
		return "$" + d.number(1, 999) + ",000"
	case infoPlot:
		return d.prose(4, 28)
	}
	if d.chance(0.3) {
		return d.prose(1, 6)
	}
	return d.of(d.skewed(300000, 30000)).word()
}

func (d *dice) infoNote(kind int) string {
	if kind == infoRelease {
		switch l := d.lot(3036719); {
		case l.wins(10810):
			return "(internet)"
		case l.wins(600000):
			return "(" + d.of(d.skewed(9000, 300)).word() + " Film Festival)"
		}
	} else if kind >= infoFirstOther && d.chance(0.15) {
		return "(" + d.stem() + ")"
	}
	return noText
}

// movieInfoIdx has the votes and ratings of the most popular titles, and two rankings.
func (m imdb) movieInfoIdx(d *dice, w *writer) {
	var facts []pair
	for rank := range m.rows(459925) {
		movie := spread(rank, m.titles)
		facts = append(facts, pairOf(movie, infoDistribution), pairOf(movie, infoVotes), pairOf(movie, infoRating))
	}
	places := map[pair]int{}
	for _, ranking := range []struct{ kind, length, stride int }{{infoTop250, 250, 3}, {infoBottom10, 10, 7}} {
		for place := 1; place <= ranking.length; place++ {
			fact := pairOf(spread(place*ranking.stride, m.titles), ranking.kind)
			facts, places[fact] = append(facts, fact), place
		}
	}
	slices.Sort(facts)
	for _, fact := range slices.Compact(facts) {
		var info string
		switch fact.second() {
		case infoDistribution:
			info = choose(d, ".", ".", "0", "0", "0", "0", "1", "1", "2") + d.number(100000000, 999999999)
		case infoVotes:
			info = strconv.Itoa(5 + int(math.Pow(3000, math.Pow(d.unit(), 2.2))))
		case infoRating:
			info = strconv.FormatFloat(1+8.9*math.Pow((d.unit()+d.unit())/2, 0.75), 'f', 1, 64)
		default:
			info = strconv.Itoa(places[fact])
		}
		w.serial().ints(fact.first(), fact.second()).texts(info, noText)
	}
}

func (m imdb) movieLink(d *dice, w *writer) {
	links := weights[int]{{4, 1}, {4, 2}, {17, 5}, {28, 6}, {17, 9}, {11, 10}}
	for _, movie := range sorted(m.rows(29997), func() int { return m.movie(d, 0.02, 300) }) {
		w.serial().ints(movie, m.movie(d, 0.1, 50), links.draw(d, 100, 3, 4, 7, 8, 11, 12, 13, 15, 16, 17))
	}
}

func (m imdb) completeCast(d *dice, w *writer) {
	const cast, crew, complete, verified = 1, 2, 3, 4
	subjects, statuses := weights[int]{{64, cast}}, weights[int]{{82, complete}}
	for range m.rows(135086) {
		w.serial().ints(m.movie(d, 0.08, 8), subjects.draw(d, 100, crew), statuses.draw(d, 100, verified))
	}
}
