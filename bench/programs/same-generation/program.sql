CREATE TABLE link (src INTEGER, dst INTEGER);

WITH RECURSIVE cousin (one, other) AS (
    SELECT x.dst, y.dst FROM link x JOIN link y ON x.src = y.src WHERE x.dst <> y.dst
    UNION
    SELECT x.dst, y.dst
    FROM cousin c JOIN link x ON c.one = x.src JOIN link y ON c.other = y.src
)
SELECT one, other FROM cousin;
