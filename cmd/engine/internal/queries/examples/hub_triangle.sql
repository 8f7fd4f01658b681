-- The directed triangles of a wheel with n spokes: 3n of them, among n * n paths of two steps.
SELECT count(*) AS triangles
FROM hub ab
JOIN hub bc ON bc.src = ab.dst
JOIN hub ca ON ca.src = bc.dst AND ca.dst = ab.src;
