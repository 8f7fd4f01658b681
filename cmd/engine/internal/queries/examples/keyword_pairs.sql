-- A self join: the keywords that most often share a title with "murder".
SELECT other.keyword, count(*) AS titles
FROM keyword murder
JOIN movie_keyword one ON one.keyword_id = murder.id
JOIN movie_keyword two ON two.movie_id = one.movie_id
JOIN keyword other ON other.id = two.keyword_id
WHERE murder.keyword = 'murder'
  AND other.id <> murder.id
GROUP BY other.keyword
ORDER BY titles DESC, other.keyword
LIMIT 10;
