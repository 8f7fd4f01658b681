package shopgen

import (
	"fmt"
	"math"
	"time"
)

// The SQL in this file is a pattern. T. stands for a table's alias, and L. and R. for those of a link's two
// sides. {a|b} is a choice, and {1..9} a number. The sizes follow workload's recipe for the shop.

// table is what an analyst knows of one table.
type table struct {
	name  string
	rows  float64 // at scale 1
	fixed bool    // it has as many at every scale

	filters []filter
	// slice returns a filter that about some fraction of the rows pass. Where in the table they lie
	// follows from at, which is in [0, 1).
	slice func(fraction, at float64) string

	key       string   // a column that is never NULL
	few, many []string // grouping keys with at most some dozens of values, and with thousands or more
	measures  []string // exact and not negative, so that a sum is the same in any order
}

type filter struct {
	sql         string
	selectivity float64
}

// period slices a column that is spread evenly over some days from the shop's first.
func period(column string, days float64, layout string) func(fraction, at float64) string {
	return func(fraction, at float64) string {
		moment := func(part float64) string {
			return time.Date(2023, 1, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(part * days * float64(24*time.Hour))).Format(layout)
		}
		from := at * (1 - fraction)
		return fmt.Sprintf("%s BETWEEN '%s' AND '%s'", column, moment(from), moment(from+fraction))
	}
}

// span slices a column that is spread evenly from 1 to most.
func span(column string, most float64) func(fraction, at float64) string {
	return func(fraction, at float64) string {
		from := math.Floor(1 + at*(1-fraction)*most)
		return fmt.Sprintf("%[1]s >= %.0[2]f AND %[1]s < %.0[3]f", column, from, from+math.Ceil(fraction*most))
	}
}

// lastDigits slices e-mail addresses by the number before their @.
func lastDigits(fraction, at float64) string {
	digits := max(1, int(math.Ceil(-math.Log10(fraction))))
	return fmt.Sprintf("T.email LIKE '%%%0*d@%%'", digits, int(at*math.Pow10(digits)))
}

var (
	customer = &table{
		name: "customer", rows: 1e6, key: "T.id", slice: period("T.joined", 365, time.DateOnly),
		filters: []filter{
			{"T.country = 'C{0..9}'", 0.05}, {"T.country IN ('C{0..3}', 'C{4..20}', 'C{21..59}')", 0.15}, {"T.segment = '{trade|staff}'", 0.2},
			{"T.segment <> 'staff'", 0.8}, {"T.city = 'city {0..99}'", 0.002}, {"T.referrer_id IS {NULL|NOT NULL}", 0.6},
			{"lower(T.email) LIKE '%@example.{com|org}'", 0.33}, {"T.email LIKE '{ana|Bo|chen}.%'", 0.14}, {"month(T.joined) = {1..12}", 0.08},
		},
		few:  []string{"T.country", "T.segment", "date_trunc('month', T.joined)", "split_part(T.email, '@', 2)", "T.referrer_id IS NULL"},
		many: []string{"T.id", "T.email", "T.city", "T.referrer_id", "lower(T.email)", "T.country || '/' || T.city"},
	}
	orders = &table{
		name: "orders", rows: 5e6, key: "T.id", slice: period("T.placed_at", 730, time.DateTime),
		filters: []filter{
			{"T.status = 'shipped'", 0.67}, {"T.status = '{returned|cancelled}'", 0.17}, {"T.total > {500..1500}", 0.2}, {"T.total < {6..20}", 0.25},
			{"T.gift_to IS NOT NULL", 0.05}, {"year(T.placed_at) = {2023|2024}", 0.5}, {"T.placed_at >= '2024-{10..12}-01'", 0.1},
			{"(T.status = 'returned' OR T.total > 1800)", 0.2}, {"T.placed_at::DATE = '2024-0{1..9}-{10..28}'", 0.0014},
		},
		few: []string{"T.status", "date_trunc('{month|quarter}', T.placed_at)", "{year|hour|dayofweek}(T.placed_at)", "strftime(T.placed_at, '%Y-%m')",
			"CASE WHEN T.total < 20 THEN 'small' WHEN T.total < 500 THEN 'medium' ELSE 'large' END", "floor(T.total / 100)"},
		many:     []string{"T.id", "T.customer_id", "coalesce(T.gift_to, T.customer_id)", "date_trunc('hour', T.placed_at)", "T.total"},
		measures: []string{"T.total::DECIMAL(10, 2)"},
	}
	item = &table{
		name: "item", rows: 11.3e6, key: "T.order_id", slice: span("T.paid", 300),
		filters: []filter{
			{"T.quantity >= {2..5}", 0.3}, {"T.quantity = 1", 0.55}, {"T.paid * T.quantity > {500..900}", 0.12}, {"T.sku LIKE 'SKU-{0..9}%'", 0.06},
		},
		few:      []string{"T.quantity", "substr(T.sku, 5, 1)", "floor(T.paid / 50)"},
		many:     []string{"T.sku", "T.order_id", "T.paid"},
		measures: []string{"T.paid", "T.quantity", "T.paid * T.quantity"},
	}
	product = &table{
		name: "product", rows: 1e5, key: "T.sku", slice: span("T.category_id", 2000),
		filters: []filter{
			{"T.name LIKE '%{lamp|chair|kettle}%'", 0.17}, {"T.name ILIKE '{red|oak}%'", 0.2}, {"T.brand = 'brand {0..30}'", 0.005},
			{"T.list_price > {100..600}", 0.3}, {"T.brand IN ('brand {0..9}', 'brand {10..99}')", 0.01},
		},
		few:      []string{"split_part(T.name, ' ', {1|2})", "T.category_id % 10", "T.list_price > 100"},
		many:     []string{"T.sku", "T.name", "T.brand", "T.category_id", "upper(T.brand)"},
		measures: []string{"T.list_price"},
	}
	category = &table{
		name: "category", rows: 2000, fixed: true, key: "T.id", slice: span("T.id", 2000),
		filters: []filter{{"T.parent_id < {20..200}", 0.25}, {"T.name LIKE '%{0..9}'", 0.1}},
		few:     []string{"T.parent_id // 20", "length(T.name)"},
		many:    []string{"T.name", "T.parent_id"},
	}
	price = &table{
		name: "price", rows: 1e6, key: "T.sku", slice: span("T.amount", 300),
		filters: []filter{
			{"T.amount > {100..250}", 0.4}, {"TIMESTAMP '2024-0{1..9}-01' BETWEEN T.valid_from AND T.valid_to", 0.1},
		},
		few:      []string{"date_trunc('quarter', T.valid_from)", "floor(T.amount / 25)"},
		many:     []string{"T.sku", "T.amount"},
		measures: []string{"T.amount", "date_diff('day', T.valid_from, T.valid_to)"},
	}
	visit = &table{
		name: "visit", rows: 1e7, key: "T.sku", slice: period("T.seen_at", 730, time.DateTime),
		filters: []filter{
			{"T.action = '{cart|share}'", 0.17}, {"T.action <> 'view'", 0.33}, {"T.customer_id IS NULL", 0.2}, {"T.customer_id IS NOT NULL", 0.8},
			{"hour(T.seen_at) BETWEEN 9 AND {10..17}", 0.25}, {"T.seen_at < '2023-0{2..6}-01'", 0.12},
		},
		few:  []string{"T.action", "date_trunc('month', T.seen_at)", "{hour|dayofweek}(T.seen_at)", "T.customer_id IS NULL"},
		many: []string{"T.customer_id", "T.sku", "T.address", "T.address // 65536", "T.seen_at::DATE"},
	}
	transfer = &table{
		name: "transfer", rows: 3e6, key: "T.payer", slice: period("T.sent_at", 730, time.DateTime),
		filters:  []filter{{"T.amount > {250..480}", 0.3}, {"T.amount < {10..50}", 0.06}, {"year(T.sent_at) = {2023|2024}", 0.5}},
		few:      []string{"date_trunc('month', T.sent_at)", "floor(T.amount / 100)"},
		many:     []string{"T.payer", "T.payee", "least(T.payer, T.payee)", "T.sent_at::DATE"},
		measures: []string{"T.amount"},
	}
	subscriber = &table{
		name: "subscriber", rows: 5e5, key: "T.email", slice: lastDigits,
		filters: []filter{{"T.list = '{news|deals|tips}'", 0.33}, {"T.email NOT LIKE 'reader%'", 0.6}},
		few:     []string{"T.list", "lower(split_part(T.email, '@', 2))"},
		many:    []string{"T.email", "lower(T.email)"},
	}
	network = &table{
		name: "network", rows: 1e5, key: "T.first_address", slice: span("T.first_address", 4e9),
		filters:  []filter{{"T.country = 'C{0..9}'", 0.05}, {"T.country <> 'C0'", 0.8}},
		few:      []string{"T.country"},
		many:     []string{"T.first_address"},
		measures: []string{"T.last_address - T.first_address"},
	}
	campaign = &table{
		name: "campaign", rows: 1000, fixed: true, key: "T.name", slice: period("T.starts", 730, time.DateTime),
		filters: []filter{{"T.name LIKE '%{0..9}'", 0.1}, {"T.ends > T.starts + INTERVAL {12..36} HOUR", 0.5}},
		few:     []string{"date_trunc('quarter', T.starts)"},
		many:    []string{"T.name"},
	}
)

// firstTables has the tables that a query may start from, as often as each is to be drawn.
var firstTables = []*table{customer, customer, orders, orders, orders, item, item, product, visit, visit, transfer, price, subscriber, network, campaign}

// method is how DuckDB joins along a link, which bounds the inputs that it can take in good time.
type method int

const (
	hashing method = iota
	sorting        // on inequalities alone
	looping        // over all pairs
)

// link is a way to join two tables, from either side.
type link struct {
	left, right *table
	on          string
	method      method
	// Each pair of rows matches with the chance factor / the rows of domain or, if that is nil, factor.
	// Of a hashed link only the equalities count, since all their matches are gone through.
	factor float64
	domain *table
}

// Two skewed columns meet this many times as often as two even ones.
const customerSkew, productSkew = 2.5, 9

const day = 1.0 / 730

var links = []link{
	// Keys.
	{orders, customer, "L.customer_id = R.id", hashing, 1, customer},
	{orders, customer, "L.gift_to = R.id", hashing, 0.05, customer},
	{item, orders, "L.order_id = R.id", hashing, 1, orders},
	{item, product, "L.sku = R.sku", hashing, 1, product},
	{visit, customer, "L.customer_id = R.id", hashing, 0.8, customer},
	{visit, product, "L.sku = R.sku", hashing, 1, product},
	{price, product, "L.sku = R.sku", hashing, 1, product},
	{product, category, "L.category_id = R.id", hashing, 1, category},
	{category, category, "L.parent_id = R.id", hashing, 1, category},
	{customer, customer, "L.referrer_id = R.id", hashing, 0.4, customer},
	{transfer, customer, "L.{payer|payee} = R.id", hashing, 1, customer},

	// Many to many.
	{visit, orders, "L.customer_id = R.customer_id", hashing, customerSkew, customer},
	{transfer, orders, "L.payee = R.customer_id", hashing, customerSkew, customer},
	{transfer, transfer, "L.payee = R.payer", hashing, customerSkew, customer},
	{transfer, transfer, "L.payee = R.payer AND L.payer = R.payee", hashing, 0.1, customer},
	{item, item, "L.order_id = R.order_id AND L.sku {<|<>} R.sku", hashing, 1.4, orders},
	{item, price, "L.sku = R.sku", hashing, 1, product},
	{item, visit, "L.sku = R.sku", hashing, productSkew, product},
	{product, product, "L.brand = R.brand AND L.list_price < R.list_price", hashing, 0.002, nil},
	{customer, network, "L.country = R.country", hashing, 0.08, nil},

	// Computed keys.
	{subscriber, customer, "lower(L.email) = lower(R.email)", hashing, 0.6, customer},
	{subscriber, customer, "L.email = upper(R.email)", hashing, 0.6, customer},
	{subscriber, customer, "lower(split_part(L.email, '@', 1)) = lower(split_part(R.email, '@', 1))", hashing, 0.6, customer},
	{orders, customer, "coalesce(L.gift_to, L.customer_id) = R.id", hashing, 1, customer},
	{orders, campaign, "L.placed_at::DATE = R.starts::DATE", hashing, day, nil},
	{visit, orders, "L.customer_id = R.customer_id AND L.seen_at::DATE = R.placed_at::DATE", hashing, customerSkew * day, customer},
	{transfer, orders, "L.payee = R.customer_id AND date_trunc('month', L.sent_at) = date_trunc('month', R.placed_at)", hashing, customerSkew / 24, customer},
	{customer, customer, "L.city = R.city AND L.referrer_id IS NOT DISTINCT FROM R.referrer_id AND L.joined = R.joined", hashing, 1e-6, nil},

	// Ranges and bands under a key.
	{visit, price, "L.sku = R.sku AND L.seen_at >= R.valid_from AND L.seen_at < R.valid_to", hashing, 1, product},
	{visit, orders, "L.customer_id = R.customer_id AND R.placed_at BETWEEN L.seen_at AND L.seen_at + INTERVAL {1..30} DAY", hashing, customerSkew, customer},
	{orders, orders, "L.customer_id = R.customer_id AND L.placed_at < R.placed_at", hashing, customerSkew, customer},
	{transfer, transfer, "L.payee = R.payer AND abs(L.amount - R.amount) < {1..20}", hashing, customerSkew, customer},
	{item, product, "L.sku = R.sku AND L.paid {<|>} R.list_price", hashing, 1, product},

	// Ranges and bands alone.
	{visit, network, "L.address BETWEEN R.first_address AND R.last_address", sorting, 0.5, network},
	{orders, campaign, "L.placed_at >= R.starts AND L.placed_at < R.ends", sorting, day, nil},
	{visit, campaign, "L.seen_at BETWEEN R.starts AND R.ends", sorting, day, nil},
	{campaign, campaign, "L.starts < R.ends AND R.starts < L.ends", sorting, 2 * day, nil},
	{price, campaign, "L.valid_from < R.ends AND R.starts < L.valid_to", sorting, 0.1, nil},
	{transfer, orders, "R.placed_at BETWEEN L.sent_at AND L.sent_at + INTERVAL {1..5} MINUTE", sorting, day / 300, nil},
	{product, product, "R.list_price BETWEEN L.list_price - 0.05 AND L.list_price + 0.05", sorting, 0.005, nil},
	{product, price, "abs(L.list_price - R.amount) < 0.{1..9}", looping, 0.003, nil},

	// ORs.
	{orders, customer, "(L.customer_id = R.id OR L.gift_to = R.id)", looping, 1, customer},
	{transfer, customer, "(L.payer = R.id OR L.payee = R.id)", looping, 2, customer},
	{transfer, customer, "R.id IN (L.payer, L.payee)", looping, 2, customer},
	{product, category, "(L.category_id = R.id OR L.category_id = R.parent_id)", looping, 2, category},
	{orders, customer, "L.customer_id = R.id AND (L.status = 'returned' OR R.segment = 'trade')", hashing, 1, customer},
}

// reversed returns the same link from its other side.
func (l link) reversed() link {
	l.left, l.right, l.on = l.right, l.left, aliased(l.on, "R", "L")
	return l
}

// entity is something that several tables name, so that their results can be set side by side.
type entity struct {
	table    *table
	mentions []mention
}

type mention struct {
	table  *table
	column string
}

var entities = []entity{
	{customer, []mention{{orders, "T.customer_id"}, {visit, "T.customer_id"}, {transfer, "T.{payer|payee}"}, {customer, "T.{id|referrer_id}"}}},
	{product, []mention{{item, "T.sku"}, {visit, "T.sku"}, {price, "T.sku"}}},
	{orders, []mention{{item, "T.order_id"}, {orders, "T.id"}}},
}
