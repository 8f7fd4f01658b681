-- A grouped join: the credits of each role in movies since 2000.
SELECT role_type.role, count(*) AS credits, max(title.production_year) AS latest
FROM title
JOIN kind_type ON kind_type.id = title.kind_id
JOIN cast_info ON cast_info.movie_id = title.id
JOIN role_type ON role_type.id = cast_info.role_id
WHERE kind_type.kind = 'movie'
  AND title.production_year >= 2000
GROUP BY role_type.role
ORDER BY credits DESC, role_type.role;
