-- The paths of three edges. They are counted without being listed.
SELECT count(*) AS paths
FROM edge ab
JOIN edge bc ON bc.src = ab.dst
JOIN edge cd ON cd.src = bc.dst;
