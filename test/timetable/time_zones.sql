-- Agencies of one feed that name different time zones. Lisbon is an hour behind Madrid.
BEGIN;
SELECT no_plan();
SET LOCAL search_path = public, cfare;
SET LOCAL timezone = 'UTC';
INSERT INTO feeds (feed) VALUES ('iberia');
INSERT INTO agency (feed, agency_id, agency_timezone)
VALUES ('iberia', 'es', 'Europe/Madrid'), ('iberia', 'pt', 'Europe/Lisbon');
INSERT INTO calendar_dates VALUES ('iberia', 'once', '2026-06-15', 1);
INSERT INTO stops (feed, stop_id, location_type, parent_station)
VALUES ('iberia', 'Vigo', 0, NULL), ('iberia', 'Tui', 1, NULL), ('iberia', 'Tui 1', 0, 'Tui'),
       ('iberia', 'Tui 2', 0, 'Tui'), ('iberia', 'Porto', 0, NULL), ('iberia', 'Faro', 0, NULL);
INSERT INTO routes (feed, route_id, agency_id) VALUES ('iberia', 'ES', 'es'), ('iberia', 'PT', 'pt');
INSERT INTO trips (feed, route_id, service_id, trip_id, block_id)
VALUES ('iberia', 'ES', 'once', 'first', 'through'), ('iberia', 'PT', 'once', 'second', 'through'),
       ('iberia', 'PT', 'once', 'late', NULL);
INSERT INTO stop_times (feed, trip_id, stop_sequence, stop_id, departure_time)
VALUES ('iberia', 'first', 1, 'Vigo', '09:30'), ('iberia', 'first', 2, 'Tui 1', '10:00'),
       ('iberia', 'second', 1, 'Tui 2', '09:10'), ('iberia', 'second', 2, 'Porto', '11:00'),
       ('iberia', 'late', 1, 'Porto', '23:30'), ('iberia', 'late', 2, 'Faro', '23:55');

CREATE TEMP VIEW through AS SELECT * FROM journeys('iberia', 'Vigo', 'Porto', '2026-06-15 07:00');
SELECT results_eq('SELECT departure, arrival, trips FROM through',
                  $$VALUES (timestamptz '2026-06-15 07:30', timestamptz '2026-06-15 10:00', 1)$$,
                  'a block goes on in the other time zone, ten minutes later');
SELECT is(describe('iberia', legs), '09:30 Vigo [ES] 10:00 Tui 1, 10:10 [stay on PT] 11:00 Porto',
          'each stop shows its own clock')
FROM through;
SELECT is(departure, '2026-06-15 22:30', 'the last day lasts until midnight in Lisbon')
FROM journeys('iberia', 'Porto', 'Faro', '2026-06-15 22:15');
SELECT is((leg).service_date, '2026-06-15', 'taps find that trip')
FROM leg_from_taps('iberia', 'Porto', '2026-06-15 22:30', 'Faro', '2026-06-15 22:55');
SELECT is(min(departure), '2026-06-15 22:30', 'a leg with only a date is placed in Lisbon''s day')
FROM leg_stops('iberia', ARRAY[ROW('late', NULL, 'Porto', 'Faro', NULL, NULL, '2026-06-15', NULL,
                                   NULL, NULL)::leg]);

INSERT INTO models VALUES ('night', 'EUR', 'day');
INSERT INTO tickets (model, ticket, price) VALUES ('night', 'day', 1), ('night', 'night', 2);
INSERT INTO transitions VALUES ('night', 'day', 1, 'night', $$clock >= '23:00'$$);
SELECT is(price, 2::numeric, 'a tariff reads the clock at the stop')
FROM journeys('iberia', 'Porto', 'Faro', '2026-06-15 22:15', model => 'night');
SELECT * FROM finish();
ROLLBACK;
