-- The examples of docs/path-sets.md.
BEGIN;
SET LOCAL datestyle = ISO;
SET LOCAL intervalstyle = postgres;

CREATE TABLE lines (line_id, stops, frequency) AS
VALUES ('express', '{A,D}'::text[], 2), ('local', '{A,B,C}', 6), ('shuttle', '{C,D}', 12);
CREATE TABLE edges (source, target, lower) AS
VALUES ('A', 'D', 5), ('A', 'B', 3), ('B', 'C', 4), ('C', 'D', 2);
SELECT * FROM cfare.network_from_lines('town', 'TABLE lines', 'TABLE edges', period => 60);

SELECT * FROM cfare.passenger_routes('town', 'A', 'D');

SELECT * FROM cfare.station_routes('town', 'A', 'C');

CREATE TABLE routes AS SELECT * FROM cfare.passenger_routes('town', 'A');
CREATE TABLE timetable (id, time) AS
VALUES (1, 25), (2, 30), (3, 0), (4, 5), (5, 1), (6, 4), (7, 4), (8, 8),
       (9, 0), (10, 4), (11, 4), (12, 7), (13, 0), (14, 2), (15, 0), (16, 2);
SELECT * FROM cfare.shortest_routes('town', 'TABLE routes', 'TABLE timetable', depart => 0);

CREATE TABLE arcs (id, source, target, lower, upper) AS
VALUES (1, 1, 2, 5, 6), (2, 2, 3, 4, 6), (3, 1, 2, 2, 6), (4, 2, 3, 2, 6),
       (5, 1, 3, 5, 8), (6, 1, 3, 8, 12);
SELECT * FROM cfare.complete_paths('SELECT * FROM arcs', 1, 3);

SELECT cfare.can_be_shortest('SELECT * FROM arcs', '{1,4}'), array_agg(cost ORDER BY id) AS costs
FROM cfare.best_scenario('SELECT * FROM arcs', '{1,4}');

SELECT p, cfare.tropical_value(p, '{"1": 5, "2": 6, "3": 6, "4": 2, "5": 8}')
FROM (SELECT cfare.sum(cfare.monomial(path)) AS p
      FROM cfare.essential_paths('SELECT * FROM arcs', 1, 3)) paths;

SELECT cfare.dominates('x5', 'x6', bounds), cfare.weakly_dominates('x5', 'x6', bounds)
FROM (SELECT jsonb_object_agg(id, ARRAY[lower, upper]) AS bounds FROM arcs) a;
ROLLBACK;
