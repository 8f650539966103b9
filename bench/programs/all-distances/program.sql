CREATE TABLE link (src INTEGER, dst INTEGER, weight INTEGER);

-- Endless on a cycle, until aggregate selection moves the minimum into the recursion.
WITH RECURSIVE walk (src, dst, total) AS (
    SELECT src, dst, weight FROM link
    UNION
    SELECT w.src, l.dst, w.total + l.weight FROM walk w JOIN link l ON w.dst = l.src
)
SELECT src, dst, min(total) FROM walk GROUP BY src, dst;
