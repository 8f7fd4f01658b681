package gen

// castInfo is sorted by role, person and title. It is made a role at a time, to hold fewer keys.
func (m imdb) castInfo(d *dice, w *writer) {
	roles := weights[int]{
		{126.7, roleActor}, {74.5, roleActress}, {40, roleProducer}, {27.3, roleWriter},
		{9, 5}, {8, 6}, {2.8, 7}, {17, 8}, {11, 9}, {2.8, 11},
	}
	for role, n := range histogram(m.rows(36244344), func() int { return roles.draw(d, 362, roleCrew) }) {
		acts := role == roleActor || role == roleActress
		for _, credit := range sorted(n, func() pair { return pairOf(m.personIn(d, role), m.movie(d, 0.92, 30)) }) {
			person, character, billing := credit.first(), null, null
			if acts && d.chance(0.87) {
				character = d.popular(m.characters, 1, 5000)
			}
			if acts && d.chance(0.55) {
				billing = 1 + d.skewed(100, 40)
			}
			w.serial().ints(person, credit.second(), character).texts(d.creditNote(role, person)).ints(billing, role)
		}
	}
}

func (m imdb) personIn(d *dice, role int) int {
	switch {
	case role == roleActor:
		return m.man(d, 1, 1000)
	case role == roleActress:
		return m.woman(d, 1, 1000)
	case d.chance(0.55):
		return m.other(d, 1, 1000)
	}
	return m.anyone(d, 0.5, 1000)
}

func (d *dice) creditNote(role, person int) string {
	switch role {
	case roleActor, roleActress:
		if d.chance(0.0348) {
			return "(as " + d.of(person).word() + ")"
		}
		return weights[string]{
			{713828, "(voice)"}, {93095, "(voice: English version)"}, {30776, "(voice: Japanese version)"},
			{29778, "(voice) (uncredited)"}, {900000, "(uncredited)"}, {200000, "(archive footage)"}, {500, "(also as (producer))"},
		}.draw(d, 19422661, noText)
	case roleProducer:
		if d.chance(0.01) {
			return "(producer) (as " + d.of(person).word() + ")"
		}
		return weights[string]{{1395000, "(producer)"}, {982607, "(executive producer)"}}.
			draw(d, 3968037, "(associate producer)", "(co-producer)", "(line producer)", "(supervising producer)")
	case roleWriter:
		switch l := d.lot(2728943); {
		case l.wins(1244716):
			return choose(d, "(writer)", "(writer)", "(written by)", "(story)", "(head writer)", "(story editor)")
		case l.wins(900000):
			return choose(d, "(creator)", "(screenplay)", "(novel)")
		}
	case roleCrew:
		return "(" + d.of(d.skewed(200000, 100000)).stem() + " assistant)"
	}
	return noText
}

func (m imdb) akaName(d *dice, w *writer) {
	for _, person := range sorted(m.rows(901343), func() int { return m.anyone(d, 0.5, 30) }) {
		name := d.word() + ", " + d.word()
		w.serial().ints(person).texts(name, noText, d.soundex(name), d.soundex(name), d.soundex(name), d.digest())
	}
}

func (m imdb) personInfo(d *dice, w *writer) {
	// One author is named by queries, and must still occur at a small scale.
	named := 0.00076 * max(1, 0.1/m.Scale)
	for _, person := range sorted(m.rows(2963664), func() int { return m.anyone(d, 0.2, 30) }) {
		w.serial().ints(person)
		switch l := d.lot(2963664); {
		case l.wins(84183):
			author := d.twoWords()
			if d.chance(named) {
				author = "Volker Boehm"
			}
			w.ints(infoBiography).texts(d.prose(4, 50), author)
		case l.wins(620000):
			w.ints(infoTrivia).texts(d.prose(1, 4), noText)
		case l.wins(150000):
			w.ints(infoHeight).texts(d.number(150, 200)+" cm", noText)
		default:
			w.ints(d.between(infoHeight+1, infoFirstOther-1)).texts(d.prose(1, 4), noText)
		}
	}
}
