CREATE TABLE assign (src INTEGER, dst INTEGER);
CREATE TABLE deref (pointer INTEGER, cell INTEGER);

-- DuckDB has no mutual recursion, so one table holds all relations, told apart by their kind:
-- 1 flows, 2 flows from a memory alias or from the source itself, 3 value aliases, 4 memory aliases.
-- "fact" is the last round's rows and "recurring.fact" all rows, so this is semi-naive.
WITH RECURSIVE fact (kind, a, b) AS (
    (
        SELECT 1, src, dst FROM assign
        UNION SELECT 1, src, src FROM assign
        UNION SELECT 1, dst, dst FROM assign
        UNION SELECT 1, pointer, pointer FROM deref
    ) UNION (
        SELECT 1, m.a, dst FROM fact m JOIN assign ON m.b = src WHERE m.kind = 4
        UNION ALL
        SELECT 1, x.a, y.b FROM fact x JOIN recurring.fact y ON x.b = y.a
        WHERE x.kind = 1 AND y.kind = 1
        UNION ALL
        SELECT 1, x.a, y.b FROM recurring.fact x JOIN fact y ON x.b = y.a
        WHERE x.kind = 1 AND y.kind = 1
        UNION ALL
        SELECT 2, a, b FROM fact WHERE kind = 1
        UNION ALL
        SELECT 2, m.b, x.b FROM fact x JOIN recurring.fact m ON x.a = m.a
        WHERE x.kind = 1 AND m.kind = 4
        UNION ALL
        SELECT 2, m.b, x.b FROM recurring.fact x JOIN fact m ON x.a = m.a
        WHERE x.kind = 1 AND m.kind = 4
        UNION ALL
        SELECT 3, s.b, x.b FROM fact s JOIN recurring.fact x ON s.a = x.a
        WHERE s.kind = 2 AND x.kind = 1
        UNION ALL
        SELECT 3, s.b, x.b FROM recurring.fact s JOIN fact x ON s.a = x.a
        WHERE s.kind = 2 AND x.kind = 1
        UNION ALL
        SELECT 4, p.cell, q.cell
        FROM fact v JOIN deref p ON v.a = p.pointer JOIN deref q ON v.b = q.pointer
        WHERE v.kind = 3
    )
)
SELECT a, b FROM fact WHERE kind = 3;
