CREATE TABLE assign (src INTEGER, dst INTEGER);
CREATE TABLE deref (pointer INTEGER, cell INTEGER);

WITH RECURSIVE flow (src, dst) AS (
    SELECT src, dst FROM assign
    UNION SELECT src, src FROM assign
    UNION SELECT dst, dst FROM assign
    UNION SELECT pointer, pointer FROM deref
    UNION SELECT x.src, y.dst FROM flow x JOIN flow y ON x.dst = y.src
    UNION SELECT m.one, a.dst FROM memory_alias m JOIN assign a ON m.other = a.src
), memory_alias (one, other) AS (
    SELECT p.cell, q.cell
    FROM deref p JOIN value_alias v ON p.pointer = v.one JOIN deref q ON v.other = q.pointer
), value_alias (one, other) AS (
    SELECT x.dst, y.dst FROM flow x JOIN flow y ON x.src = y.src
    UNION
    SELECT x.dst, y.dst
    FROM flow x JOIN memory_alias m ON x.src = m.one JOIN flow y ON m.other = y.src
)
SELECT one, other FROM value_alias;
