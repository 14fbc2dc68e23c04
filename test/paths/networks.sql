BEGIN;
SET search_path = public;
SELECT plan(62);

CREATE TABLE lines (line_id, stops, frequency) AS
VALUES ('green', '{A,D}'::text[], 2), ('purple', '{A,B,C}', 6);
CREATE TABLE edges (source, target, lower, upper) AS
VALUES ('A', 'D', 5, 5), ('B', 'A', 3, 4), ('B', 'C', 4.5, 4.5);
CREATE TABLE cells (cell, stop_id, access_time) AS
VALUES ('west', 'A', 3), ('east', 'C', 1), ('east', 'D', 2), ('middle', 'B', 0), ('middle', 'A', 9);
CREATE TABLE stations (stop_id, dwell_lower, dwell_upper, transfer_time) AS
VALUES ('A', 0, 0, 2), ('B', 1, 2, 0);
CREATE FUNCTION build(lines text DEFAULT 'TABLE lines', edges text DEFAULT 'TABLE edges',
                      cells text DEFAULT 'TABLE cells', stations text DEFAULT 'TABLE stations;',
                      period int DEFAULT 60)
RETURNS text
RETURN cfare.network_from_lines('town', lines, edges, cells, stations, period, replace => true)::text;
CREATE VIEW arcs AS
SELECT concat_ws(' ', a.kind, coalesce(s.cell, s.line_id || s.direction || s.stop_id),
                 coalesce(t.cell, t.line_id || t.direction || t.stop_id), a.lower, a.upper) AS arc
FROM cfare.passenger_arcs a JOIN cfare.passenger_nodes s ON (s.network, s.id) = (a.network, a.source)
JOIN cfare.passenger_nodes t ON (t.network, t.id) = (a.network, a.target) WHERE a.network = 'town';

SELECT is(build(), '(18,26,2,12,2,4,3)', 'the size of the network');
SELECT bag_eq($$SELECT arc FROM arcs WHERE arc !~ 'middle'$$, ARRAY[
    'drive green>A green>D 5 5', 'drive green<D green<A 5 5',
    'drive purple>A purple>B 3 4', 'wait purple>B purple>B 1 2', 'drive purple>B purple>C 4.5 4.5',
    'drive purple<C purple<B 4.5 4.5', 'wait purple<B purple<B 1 2', 'drive purple<B purple<A 3 4',
    'change green<A purple>A 2 11', 'change purple<A green>A 2 31',
    'access west green>A 3 32', 'access west purple>A 3 12',
    'access east purple<C 1 10', 'access east green<D 2 31',
    'exit green<A west 3 3', 'exit purple<A west 3 3', 'exit purple>C east 1 1', 'exit green>D east 2 2'],
    'its arcs are those of Definition 38');
SELECT results_eq($$SELECT cell, lower, upper, transfers, stops::text, lines::text
                    FROM cfare.passenger_routes('town', 'west')$$,
    $$VALUES ('east', 10.0, 39.0, 0, '{A,D}', '{green}'), ('east', 12.5, 23.5, 0, '{A,B,C}', '{purple}')$$,
    'a slow, frequent line competes; a cell that shares a station gets no routes');
SELECT is_empty($$SELECT * FROM cfare.passenger_routes('town', 'west', 'middle')$$, 'not as destination either');
SELECT is_empty($$SELECT * FROM cfare.passenger_routes('town', 'west', 'west')$$, 'nor the origin itself');
SELECT is((SELECT count(*) FROM cfare.passenger_routes('town', 'west', max_transfers => 2147483647)),
    2::bigint, 'any limit will do');

UPDATE cfare.passenger_arcs SET lower = 20, upper = 20 WHERE kind = 'drive' AND lower = 5;
SELECT results_eq($$SELECT lines::text FROM cfare.passenger_routes('town', 'west')$$, ARRAY['{purple}'],
    'the next query sees an edit');

SELECT build(edges => $$SELECT *, NULL AS line_id FROM edges UNION ALL
                        VALUES ('D', 'A', 6, 7, NULL), ('C', 'B', 1, 1, 'purple'), ('A', 'B', 8, 8, 'other')$$);
SELECT bag_has('TABLE arcs', $$VALUES ('drive green>A green>D 5 5'), ('drive green<D green<A 6 7'),
                                      ('drive purple>B purple>C 1 1'), ('drive purple>A purple>B 3 4')$$,
    'an edge of the line wins, and then one in the direction of travel');
SELECT is(build($$SELECT 'ring' line_id, '{A,B,C,D,A}'::text[] stops, 6 frequency, true one_way$$,
                $$TABLE edges UNION ALL VALUES ('C', 'D', 1, 1)$$, NULL),
    '(16,16,0,10,1,4,4)', 'a ring has a wait at each of its stops');
SELECT results_eq($$SELECT lower, transfers, stops::text FROM cfare.passenger_routes('town', 'D', 'B')$$,
    $$VALUES (8::numeric, 0, '{D,A,B}')$$, 'riders stay aboard through the first stop of a ring');
SELECT is(build('SELECT *, true AS one_way FROM lines', cells => NULL, stations => NULL),
    '(14,10,0,6,2,4,4)', 'one-way lines, and a cell for each station');

-- Hand-made rows are checked when they are used.
CREATE FUNCTION after_edit(edit text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM build();
    EXECUTE edit;
    PERFORM cfare.passenger_routes('town', 'west');
END $$;
SELECT throws_ok(format('SELECT after_edit(%L)', 'UPDATE cfare.passenger_' || edit), code, message, edit)
FROM (VALUES
    ('arcs SET target = 99 WHERE id = 1', '23503', 'arc 1 names the unknown node 99'),
    ('arcs SET lower = 99 WHERE id = 1', '22023', 'the lower bound of arc 1 is above its upper bound'),
    ('arcs SET lower = -1 WHERE id = 1', '22023', 'the lower bound of arc 1 is -1'),
    ('arcs SET upper = 1e10 WHERE id = 1', '22003', 'a bound of arc 1 has too many digits'),
    ($$arcs SET kind = 'exit' WHERE id = 1$$, '23514',
     'exit arc 1 must lead from arrival to destination, not from departure to arrival'),
    ($$arcs SET target = 1 WHERE id = 4$$, '23514', 'wait arc 4 must stay at one station'),
    ($$nodes SET cell = 'west' WHERE id = 13$$, '23505', 'node 15 is a second origin of cell "west"')
) flaws (edit, code, message);

SELECT build();
CREATE TABLE times AS SELECT id, 0 AS time FROM generate_series(1, 12) id;
CREATE TABLE stored AS SELECT * FROM cfare.passenger_routes('town', 'west');
SELECT results_eq($$SELECT duration, within_bounds FROM cfare.shortest_routes('town', 'TABLE stored', 'TABLE times')$$,
    'VALUES (92::numeric, false)', 'a timetable that breaks the bounds is marked');

SELECT throws_ok('SELECT ' || call, code, message, call) FROM (VALUES
    ($$cfare.passenger_routes('city', 'west')$$, '42704', 'network "city" does not exist'),
    ($$cfare.passenger_routes('town', 'A')$$, '42704', 'network "town" has no cell "A"'),
    ($$cfare.station_routes('town', 'west', '')$$, '42704', 'network "town" has no cell ""'),
    ($$cfare.passenger_routes(NULL, 'west')$$, '22004', 'network must not be null'),
    ($$cfare.passenger_route_counts('town', NULL)$$, '22004', 'origin must not be null'),
    ($$cfare.passenger_routes('town', 'west', kind => NULL)$$, '22004', 'kind must not be null'),
    ($$cfare.passenger_routes('town', 'west', kind => 'all')$$, '22023', NULL),
    ($$cfare.passenger_routes('town', 'west', max_transfers => -1)$$, '22023', NULL),
    ($$cfare.drop_network('city')$$, '42704', NULL),
    ($$cfare.drop_network(NULL)$$, '42704', NULL),
    ($$cfare.network_from_lines('town', 'TABLE lines', 'TABLE edges')$$, '42710', 'network "town" already exists'),
    ($$cfare.network_from_lines(NULL, 'TABLE lines', 'TABLE edges')$$, '22004', NULL),
    ($$build(NULL)$$, '22004', 'lines must not be null'),
    ($$build(period => 0)$$, '22023', 'period must be at least 1'),
    ($$build(period => 5)$$, '22023',
     'line "purple" has the frequency 6, which is not a whole number from 1 to the period'),
    ($$build('TABLE lines LIMIT 0')$$, '22023', 'network "town" has no line'),
    ($$build('TABLE lines UNION ALL TABLE lines LIMIT 3')$$, '22023', 'line "green" is given twice'),
    ($$build('TABLE edges')$$, '42703', 'the query of lines has no column "line_id"'),
    ($$build('SELECT 1 line_id, NULL stops, 1 frequency')$$, '22004', '"stops" is null in row 1 of the lines'),
    ($$build('SELECT 1 line_id, ARRAY[1, 2, 1] stops, 1 frequency')$$, '22023',
     'the stops of line "1" must be an array of two or more ids, none of them twice, '
     'except that a ring of three or more ends with its first'),
    ($$build('SELECT 1 line_id, ARRAY[1, NULL] stops, 1 frequency')$$, '22023', NULL),
    ($$build('SELECT 1 line_id, 5 stops, 1 frequency')$$, '22023', NULL),
    ($$build(edges => 'TABLE edges LIMIT 2')$$, '22023', 'line "purple" goes from "B" to "C", but no edge joins them'),
    ($$build(edges => 'SELECT source, target, upper AS lower, lower AS upper FROM edges')$$, '22023',
     'the driving time from "B" to "A" has the bounds 4 and 3, but needs 0 <= lower <= upper < Infinity'),
    ($$build(stations => 'TABLE stations UNION ALL SELECT ''A'', 0, 0, 3')$$, '22023',
     'the transfer time at "A" is given with different values'),
    ($$build(cells => 'SELECT cell, stop_id, -1 AS access_time FROM cells')$$, '22023',
     'the access time from cell "west" to stop "A" is -1'),
    ($$build(cells => 'DELETE FROM cells RETURNING *')$$, '0A000', NULL),
    ($$cfare.timetable_scenario('town', 'TABLE times LIMIT 11')$$, '22023',
     'the timetable has no finite time for event 12'),
    ($$cfare.timetable_scenario('town', 'TABLE times UNION ALL TABLE times')$$, '22023',
     'the timetable has several times for event 1'),
    ($$cfare.timetable_scenario('town', 'TABLE times', 'NaN')$$, '22023', 'depart must be a finite number'),
    ($$cfare.timetable_scenario(NULL, 'TABLE times')$$, '22004', NULL),
    ($$cfare.shortest_routes('town', 'TABLE stored', 'TABLE times', 1e-40)$$, '22003', NULL),
    ($$cfare.shortest_routes('town', NULL, 'TABLE times')$$, '22004', 'routes must not be null'),
    ($$cfare.shortest_routes('town', 'TABLE lines', 'TABLE times')$$, '42703', NULL),
    ($$cfare.shortest_routes('town', 'SELECT path[2:] FROM stored', 'TABLE times')$$, '22023',
     'the path in row 1 of the routes is no route from a cell to a cell'),
    ($$cfare.shortest_routes('town', 'SELECT NULL::bigint[] path', 'TABLE times')$$, '22023', NULL),
    ($$cfare._shortest_routes('town', 'TABLE stored', '{1}', '{1}')$$, '22023', NULL),
    ($$cfare._shortest_routes('town', 'TABLE stored', '{1}', '{NULL}')$$, '22004', NULL)
) flaws (call, code, message);
SELECT is((SELECT count(*) FROM arcs), 26::bigint, 'a failed build leaves the network as it was');

CREATE ROLE paths_editor;
GRANT USAGE ON SCHEMA cfare TO paths_editor;
GRANT SELECT ON lines, edges, cells, stations TO paths_editor;
SET ROLE paths_editor;
SELECT throws_ok($$SELECT cfare.passenger_routes('town', 'west')$$, '42501', NULL, 'a warm cache obeys grants');
RESET ROLE;
GRANT SELECT, INSERT, UPDATE, DELETE
ON cfare.passenger_networks, cfare.passenger_nodes, cfare.passenger_arcs TO paths_editor;
SET ROLE paths_editor;
SELECT is(build(), '(18,26,2,12,2,4,3)', 'an editor builds a network');
SELECT throws_ok($$SELECT cfare.import_timpass('x', '.')$$, '42501', NULL, 'but reads no server files');
SELECT cfare.drop_network('town');
SELECT is_empty('SELECT network FROM cfare.passenger_nodes UNION SELECT network FROM cfare.passenger_arcs',
    'and drops it');

SELECT * FROM finish();
ROLLBACK;
