-- The clover query of the Free Join paper. Any two of the tables share a heavy value
-- that the third lacks, so each binary join is quadratic and the answer is one row.
SELECT r.x, r.a, s.b, t.c
FROM r
JOIN s ON s.x = r.x
JOIN t ON t.x = r.x;
