package gen

import "strconv"

func (m imdb) keyword(d *dice, w *writer) {
	named := map[int]string{}
	for _, k := range []struct {
		rank int
		text string
	}{
		{0, "character-name-in-title"}, {2, "murder"}, {4, "female-nudity"}, {6, "death"}, {9, "blood"}, {10, "violence"},
		{13, "sequel"}, {14, "based-on-novel"}, {18, "revenge"}, {22, "hospital"}, {30, "fight"}, {45, "martial-arts"},
		{55, "gore"}, {70, "hero"}, {90, "tv-special"}, {120, "superhero"}, {130, "based-on-comic"},
		{150, "hand-to-hand-combat"}, {260, "computer-animation"}, {300, "second-part"}, {420, "marvel-comics"},
		{600, "nerd"}, {640, "laser"}, {700, "loner"}, {760, "alienation"}, {1200, "dignity"}, {5000, "claw"},
		{6000, "magnet"}, {9000, "web"}, {14000, "marvel-cinematic-universe"}, {90000, "10,000-mile-club"},
	} {
		// At a small scale the rare ones move to the last ranks there are.
		if k.rank >= m.keywords {
			k.rank = m.keywords - 1 - k.rank/1000
		}
		if named[k.rank] == "" {
			named[k.rank] = k.text
		}
	}
	for _, p := range sortedByID(m.keywords) {
		text := named[p.second()]
		if text == "" {
			text = d.keyword()
		}
		w.ints(p.first()).texts(text, d.soundex(d.initial()))
	}
}

// sortedByID returns the ids [1, n] in order, each paired with its rank.
func sortedByID(n int) []pair {
	pairs := make([]pair, n)
	for rank := range n {
		id := spread(rank, n)
		pairs[id-1] = pairOf(id, rank)
	}
	return pairs
}

func (d *dice) keyword() string {
	switch l := d.lot(100); {
	case l.wins(0.02):
		return d.stem() + "-sequel"
	case l.wins(70):
		return d.stem() + "-" + d.stem()
	}
	return d.stem()
}

func (m imdb) companyName(d *dice, w *writer) {
	named := map[int]string{3: "Warner Bros.", 7: "Twentieth Century Fox", 40: "Lionsgate", 60: "YouTube", 90: "DreamWorks Animation"}
	for id, rank := range d.entities(m.companies) {
		name, country := named[rank], "[us]"
		if name == "" {
			name, country = d.company(), d.countryCode()
			if rank == m.companies-1 {
				country = "[sm]"
			}
		}
		w.ints(id).texts(name, country).ints(null).texts(d.soundex(name), d.soundex(name), d.digest())
	}
}

func (d *dice) company() string {
	switch l := d.lot(234997); {
	case l.wins(52000):
		return d.word() + " Films"
	case l.wins(200):
		return "Warner " + d.word()
	case l.wins(90):
		return "20th Century Fox " + d.word()
	case l.wins(9):
		return "Lionsgate " + d.word()
	case l.wins(50000):
		return d.word() + " Productions"
	}
	return d.twoWords()
}

func (d *dice) countryCode() string {
	return weights[string]{
		{84843, "[us]"}, {23924, noText}, {9775, "[de]"}, {6752, "[jp]"}, {2340, "[nl]"}, {1361, "[ru]"}, {1042, "[pl]"},
	}.draw(d, 234997, "[gb]", "[gb]", "[fr]", "[ca]", "[it]", "[es]", "[in]", "[au]", "[se]", "[br]", "[ar]", "[mx]", "[dk]", "[fi]")
}

type work struct {
	title      string
	kind, year int
}

func (m imdb) title(d *dice, w *writer) {
	named := map[int]work{
		11: {"Shrek 2", kindMovie, 2004}, 12: {"Kung Fu Panda", kindMovie, 2008}, 13: {"Kung Fu Panda 2", kindMovie, 2011},
		14: {"One Piece: The Movie", kindMovie, 2006}, 15: {"Birdemic: Shock and Terror", kindMovie, 2010},
		16: {"Vampire Dog", kindMovie, 2012}, 17: {"Money Kings", kindMovie, 1998}, 18: {"Saw IV", kindMovie, 2007},
		19: {"Murder at Noon", kindMovie, 2012}, 20: {"Champion Road", kindMovie, 2008}, 21: {"The Last Sequel", kindMovie, 2015},
	}
	for id, rank := range d.entities(m.titles) {
		t, ok := named[rank]
		if !ok {
			t = work{d.title(), d.kind(rank < m.titles/5), null}
			if d.chance(0.9715) {
				t.year = d.year()
			}
		}
		index, years := noText, noText
		if d.chance(0.03) {
			index = "I"
		}
		if t.kind == kindSeries && t.year != null {
			years = strconv.Itoa(t.year) + "-????"
		}
		series, season, episode := null, null, null
		if t.kind == kindEpisode {
			series = m.movie(d, 0.04, 50)
			if d.chance(0.7) {
				season, episode = 1+d.skewed(30, 200), d.episode()
			}
		}
		w.ints(id).texts(t.title, index).ints(t.kind, t.year, null).texts(d.soundex(d.initial())).
			ints(series, season, episode).texts(years, d.digest())
	}
}

func (d *dice) title() string {
	switch l := d.lot(2528312); {
	case l.wins(2000):
		return d.word() + " Champion"
	case l.wins(290):
		return "Loser " + d.word()
	case l.wins(4600):
		return d.word() + " Movie"
	case l.wins(1950):
		return d.word() + " Money"
	case l.wins(2900):
		return "The " + d.word() + " Murder"
	case l.wins(470):
		return "Vampire " + d.word()
	case l.wins(970):
		return "Jason " + d.word()
	case l.wins(500000):
		return "(#" + d.number(1, 20) + "." + d.number(1, 200) + ")"
	case l.wins(400000):
		return d.sentence()
	}
	return d.twoWords()
}

func (d *dice) kind(popular bool) int {
	if popular {
		return weights[int]{{55, kindMovie}, {6, kindSeries}, {7, kindTVMovie}, {12, kindVideo}, {1.5, kindGame}}.draw(d, 100, kindEpisode)
	}
	return weights[int]{{19, kindMovie}, {3, kindSeries}, {3.2, kindTVMovie}, {2.8, kindVideo}, {0.25, kindGame}}.draw(d, 100, kindEpisode)
}

func (d *dice) episode() int {
	switch l := d.lot(1080000); {
	case l.wins(254350):
		return d.between(1, 4)
	case l.wins(624311):
		return 5 + d.skewed(45, 12)
	case l.wins(68245):
		return d.between(50, 99)
	}
	return 100 + d.skewed(9000, 300)
}

func (m imdb) name(d *dice, w *writer) {
	for id := range d.entities(m.men + m.women + m.others) {
		gender, index := noText, noText
		if id <= m.men {
			gender = "m"
		} else if id <= m.men+m.women {
			gender = "f"
		}
		name := d.surname() + ", " + d.givenName(gender)
		if id == spread(5, m.men) {
			name = "Downey Jr., Robert"
		}
		if d.chance(0.2) {
			index = choose(d, "I", "II", "III", "IV")
		}
		w.ints(id).texts(name, index).ints(null).texts(gender, d.soundex(name), d.soundex(d.initial()), d.soundex(name), d.digest())
	}
}

func (d *dice) surname() string {
	if d.chance(0.00064) {
		return "X" + d.stem()
	}
	return d.word()
}

func (d *dice) givenName(gender string) string {
	if gender != "f" {
		return weights[string]{{9062, "Tim"}, {2800, "Bert"}, {7000, "Yoshi"}}.draw(d, 1739579, d.word())
	}
	return weights[string]{{5409, "Angela"}, {1359, "Angie"}, {38000, "An" + d.stem()}, {5000, "Yoko"}}.draw(d, 961555, d.word())
}

func (m imdb) charName(d *dice, w *writer) {
	named := map[int]string{200: "Queen", 300: "Tony Stark"}
	for id, rank := range d.entities(m.characters) {
		name := named[rank]
		if name == "" {
			name = d.character()
		}
		w.ints(id).texts(name, noText).ints(null).texts(d.soundex(name), d.soundex(d.initial()), d.digest())
	}
}

func (d *dice) character() string {
	switch l := d.lot(3140339); {
	case l.wins(90000):
		return d.word() + " Man"
	case l.wins(60000):
		return d.word() + " Woman"
	case l.wins(29):
		return "Iron Man " + d.word()
	case l.wins(300):
		return "Sherlock " + d.word()
	case l.wins(700000):
		return d.word()
	}
	return d.twoWords()
}
