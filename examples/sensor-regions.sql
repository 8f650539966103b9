-- A region spreads from its seed through triggered sensors that are less than k metres apart.
CREATE VIEW hot AS
  SELECT sensorid, coord FROM sensor JOIN isTriggered USING (sensorid);

CREATE VIEW region AS
  WITH RECURSIVE spread(regionid, sensorid, coord) AS (
    SELECT regionid, sensorid, coord FROM coordSensor JOIN hot USING (sensorid)
    UNION
    SELECT spread.regionid, hot.sensorid, hot.coord
    FROM spread JOIN hot ON distance(spread.coord, hot.coord) < k
  )
  SELECT regionid, count(*) AS sensors FROM spread GROUP BY regionid;

CREATE VIEW largest AS
  SELECT regionid, sensors FROM region WHERE sensors = (SELECT max(sensors) FROM region);
