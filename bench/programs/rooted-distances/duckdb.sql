CREATE TABLE link (src INTEGER, dst INTEGER, weight INTEGER);
CREATE TABLE root (node INTEGER);

WITH RECURSIVE best (origin, node, total) USING KEY (origin, node, min(total)) AS (
    SELECT node, node, 0 FROM root
    UNION
    SELECT b.origin, l.dst, b.total + l.weight FROM best b JOIN link l ON b.node = l.src
)
SELECT origin, node, total FROM best;
