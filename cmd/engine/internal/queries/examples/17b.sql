-- The least name starting with Z among the people in the cast of a title that has
-- the keyword character-name-in-title and at least one company.
SELECT min(person.name) AS least_name
FROM keyword
JOIN movie_keyword tagged ON tagged.keyword_id = keyword.id
JOIN title ON title.id = tagged.movie_id
JOIN movie_companies made ON made.movie_id = title.id
JOIN company_name company ON company.id = made.company_id
JOIN cast_info credit ON credit.movie_id = title.id
JOIN name person ON person.id = credit.person_id
WHERE keyword.keyword = 'character-name-in-title'
  AND person.name LIKE 'Z%';
