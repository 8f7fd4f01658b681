package syntax

import "strings"

func words(list string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(list) {
		set[word] = true
	}
	return set
}

// reserved has the words that need quotes to name a table or a column. After AS in a select list, or
// after a dot, any word is a name. Each of them is reserved in PostgreSQL too, so no query of its
// dialect needs new quotes. A word that the grammar gains must be told from a name by what follows it.
var reserved = words(`all and any array as asc asymmetric both case cast collate create cross desc distinct else end
	except false fetch for from full group having ilike in inner intersect into is isnull join lateral leading left like
	limit natural not notnull null offset on only or order outer overlaps placing right select similar some symmetric
	table tablesample then to trailing true union using variadic when where window with`)

// reservedFunctions has the reserved words that also name a function.
var reservedFunctions = words(`left right like ilike`)

// reservedOperands has the reserved words that start an expression.
var reservedOperands = words(`array case cast false not null true`)

// afterItems has the words and punctuation that may follow an item of a select list.
var afterItems = words(`, ) ; except fetch for from group having intersect into limit offset order union where window with`)

// afterOperands has the words that continue a query after one in parentheses.
var afterOperands = words(`except fetch for intersect limit offset order union`)

var niladics = words(`current_catalog current_date current_role current_schema current_time current_timestamp current_user
	localtime localtimestamp session_user system_user user`)

// foreignCalls has the functions of SQL/XML and SQL/JSON whose arguments have a grammar of their own.
var foreignCalls = words(`json_arrayagg json_objectagg json_query json_table treat xmlelement xmlexists xmlforest xmlparse
	xmlpi xmlroot xmlserialize xmltable`)

// writes has the first words of the statements that change rows.
var writes = words(`delete insert merge update`)

// foreignStatements has the first words of the other statements of PostgreSQL and DuckDB.
var foreignStatements = words(`abort alter analyse analyze attach begin call checkpoint close cluster comment commit deallocate
	declare detach discard do end execute export fetch force grant import install listen load lock move notify pragma prepare
	reassign refresh reindex release revoke rollback savepoint security start truncate unlisten use vacuum`)
