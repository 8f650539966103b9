CREATE TABLE link (src INTEGER, dst INTEGER);
CREATE TABLE root (node INTEGER);

WITH RECURSIVE reach (origin, node) AS (
    SELECT node, node FROM root
    UNION
    SELECT r.origin, l.dst FROM reach r JOIN link l ON r.node = l.src
)
SELECT origin, node FROM reach;
