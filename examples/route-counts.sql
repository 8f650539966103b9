-- How many routes from the harbor reach each island without passing any place twice.
CREATE VIEW link(here, there) AS
  SELECT one, other FROM cable UNION SELECT other, one FROM cable;

WITH RECURSIVE route(island, stops) AS (
  SELECT there, ARRAY[here, there] FROM link WHERE here = 'harbor'
  UNION ALL
  SELECT there, stops || there
  FROM route JOIN link ON here = island
  WHERE NOT there = ANY(stops)
)
SELECT island, count(*) AS routes FROM route GROUP BY island;
