CREATE TABLE link (src INTEGER, dst INTEGER, weight INTEGER);
CREATE TABLE root (node INTEGER);

-- Endless on a cycle, until aggregate selection moves the minimum into the recursion.
WITH RECURSIVE walk (origin, node, total) AS (
    SELECT node, node, 0 FROM root
    UNION
    SELECT w.origin, l.dst, w.total + l.weight FROM walk w JOIN link l ON w.node = l.src
)
SELECT origin, node, min(total) FROM walk GROUP BY origin, node;
