package gen

import "strconv"

// imdb models the May 2013 snapshot that the Join Order Benchmark uses. Table sizes are the real
// ones, and the weights of values aim at the real counts of the benchmark's filters. Popular titles
// are popular in every fact table, which is what makes joins grow.
type imdb struct {
	Options
	titles, characters, companies, keywords int
	// People's ids run through men, then women, then those of unknown gender.
	men, women, others int
}

// IMDB returns the 21 tables of the Join Order Benchmark, the slowest to make first.
func IMDB(o Options) []Table {
	m := imdb{
		Options: o,
		titles:  o.rows(2528312), characters: o.rows(3140339), companies: o.rows(234997), keywords: o.rows(134170),
		men: o.rows(1739579), women: o.rows(961555), others: o.rows(1466357),
	}
	const (
		codes  = " name_pcode_cf:text name_pcode_nf:text surname_pcode:text md5sum:text"
		series = " episode_of_id:int season_nr:int episode_nr:int"
		info   = " info_type_id:int info:text note:text"
	)
	return seeded(o.Seed, []Table{
		{Name: "cast_info", fill: m.castInfo, columns: "id:int person_id:int movie_id:int person_role_id:int note:text nr_order:int role_id:int"},
		{Name: "movie_info", fill: m.movieInfo, columns: "id:int movie_id:int" + info},
		{Name: "name", fill: m.name, columns: "id:int name:text imdb_index:text imdb_id:int gender:text" + codes},
		{Name: "person_info", fill: m.personInfo, columns: "id:int person_id:int" + info},
		{Name: "char_name", fill: m.charName, columns: "id:int name:text imdb_index:text imdb_id:int name_pcode_nf:text surname_pcode:text md5sum:text"},
		{Name: "title", fill: m.title, columns: "id:int title:text imdb_index:text kind_id:int production_year:int imdb_id:int phonetic_code:text" +
			series + " series_years:text md5sum:text"},
		{Name: "movie_companies", fill: m.movieCompanies, columns: "id:int movie_id:int company_id:int company_type_id:int note:text"},
		{Name: "movie_keyword", fill: m.movieKeyword, columns: "id:int movie_id:int keyword_id:int"},
		{Name: "aka_name", fill: m.akaName, columns: "id:int person_id:int name:text imdb_index:text" + codes},
		{Name: "movie_info_idx", fill: m.movieInfoIdx, columns: "id:int movie_id:int" + info},
		{Name: "aka_title", fill: m.akaTitle, columns: "id:int movie_id:int title:text imdb_index:text kind_id:int production_year:int phonetic_code:text" +
			series + " note:text md5sum:text"},
		{Name: "company_name", fill: m.companyName, columns: "id:int name:text country_code:text imdb_id:int name_pcode_nf:text name_pcode_sf:text md5sum:text"},
		{Name: "keyword", fill: m.keyword, columns: "id:int keyword:text phonetic_code:text"},
		{Name: "complete_cast", fill: m.completeCast, columns: "id:int movie_id:int subject_id:int status_id:int"},
		{Name: "movie_link", fill: m.movieLink, columns: "id:int movie_id:int linked_movie_id:int link_type_id:int"},
		{Name: "info_type", fill: infoType, columns: "id:int info:text"},
		labels("comp_cast_type", "kind", "cast", "crew", "complete", "complete+verified"),
		labels("company_type", "kind", "distributors", "production companies", "special effects companies", "miscellaneous companies"),
		labels("kind_type", "kind", "movie", "tv series", "tv movie", "video movie", "tv mini series", "video game", "episode"),
		labels("role_type", "role", "actor", "actress", "producer", "writer", "cinematographer", "composer",
			"costume designer", "director", "editor", "miscellaneous crew", "production designer", "guest"),
		labels("link_type", "link", "follows", "followed by", "remake of", "remade as", "references", "referenced in",
			"spoofs", "spoofed in", "features", "featured in", "spin off from", "spin off", "version of", "similar to",
			"edited into", "edited from", "alternate language version of", "unknown link"),
	})
}

// Ids in the tables of labels.
const (
	kindMovie, kindSeries, kindTVMovie, kindVideo, kindGame, kindEpisode = 1, 2, 3, 4, 6, 7

	roleActor, roleActress, roleProducer, roleWriter, roleCrew = 1, 2, 3, 4, 10

	companyDistributor, companyProducer = 1, 2
)

// Ids in info_type.
const (
	infoRuntime      = 1
	infoColor        = 2
	infoGenre        = 3
	infoLanguage     = 4
	infoCountry      = 8
	infoRelease      = 16
	infoTrivia       = 17
	infoBiography    = 19
	infoHeight       = 22
	infoFirstOther   = 40 // from here to infoPlot, facts about titles that no query asks for
	infoPlot         = 98
	infoDistribution = 99
	infoVotes        = 100
	infoRating       = 101
	infoBudget       = 105
	infoTop250       = 112
	infoBottom10     = 113
)

func labels(table, column string, values ...string) Table {
	return Table{Name: table, columns: "id:int " + column + ":text", fill: func(_ *dice, w *writer) {
		for _, v := range values {
			w.serial().texts(v)
		}
	}}
}

func infoType(d *dice, w *writer) {
	named := map[int]string{
		infoRuntime: "runtimes", infoColor: "color info", infoGenre: "genres", infoLanguage: "languages",
		infoCountry: "countries", infoRelease: "release dates", infoTrivia: "trivia", infoBiography: "mini biography",
		infoHeight: "height", infoPlot: "plot", infoDistribution: "votes distribution", infoVotes: "votes",
		infoRating: "rating", infoBudget: "budget", infoTop250: "top 250 rank", infoBottom10: "bottom 10 rank",
	}
	for id := 1; id <= infoBottom10; id++ {
		info, ok := named[id]
		if !ok {
			info = d.stem() + " " + strconv.Itoa(id)
		}
		w.ints(id).texts(info)
	}
}

// movie is a title from the most popular fraction of them.
func (m imdb) movie(d *dice, fraction, skew float64) int {
	return d.popular(m.titles, fraction, skew)
}

func (m imdb) man(d *dice, fraction, skew float64) int {
	return d.popular(m.men, fraction, skew)
}

func (m imdb) woman(d *dice, fraction, skew float64) int {
	return m.men + d.popular(m.women, fraction, skew)
}

func (m imdb) other(d *dice, fraction, skew float64) int {
	return m.men + m.women + d.popular(m.others, fraction, skew)
}

func (m imdb) anyone(d *dice, fraction, skew float64) int {
	switch l := d.lot(100); {
	case l.wins(45):
		return m.man(d, fraction, skew)
	case l.wins(25):
		return m.woman(d, fraction, skew)
	}
	return m.other(d, fraction, skew)
}
