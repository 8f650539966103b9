CREATE TABLE link (src INTEGER, dst INTEGER, weight INTEGER);

WITH RECURSIVE best (src, dst, total) USING KEY (src, dst, min(total)) AS (
    SELECT src, dst, weight FROM link
    UNION
    SELECT b.src, l.dst, b.total + l.weight FROM best b JOIN link l ON b.dst = l.src
)
SELECT src, dst, total FROM best;
