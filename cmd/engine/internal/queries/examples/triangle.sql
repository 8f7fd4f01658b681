-- The triangles of a graph. Each edge is stored once, with src < dst, so each triangle counts once.
SELECT count(*) AS triangles
FROM edge ab
JOIN edge bc ON bc.src = ab.dst
JOIN edge ac ON ac.src = ab.src AND ac.dst = bc.dst;
