CREATE TABLE link (src INTEGER, dst INTEGER);

WITH RECURSIVE reach (src, dst) AS (
    SELECT src, dst FROM link
    UNION
    SELECT l.src, r.dst FROM link l JOIN reach r ON l.dst = r.src
)
SELECT src, dst FROM reach;
