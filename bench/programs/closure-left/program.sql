CREATE TABLE link (src INTEGER, dst INTEGER);

WITH RECURSIVE reach (src, dst) AS (
    SELECT src, dst FROM link
    UNION
    SELECT r.src, l.dst FROM reach r JOIN link l ON r.dst = l.src
)
SELECT src, dst FROM reach;
