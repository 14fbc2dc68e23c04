-- The examples of docs/long-distance.md.
BEGIN;
SET LOCAL datestyle = ISO;
SET LOCAL intervalstyle = postgres;

SELECT cfare.load_rail_sample();
SET timezone = 'Europe/Berlin';
SELECT departure::time, arrival::time, trips, price, tickets
FROM cfare.journeys('sample_rail', 'averne', 'dorrin', '2026-06-15 07:30', model => 'sample_rail',
                    party => cfare.party(booking_date => '2026-06-01'));

SELECT departure::time, arrival::time, trips, price, tickets
FROM cfare.journeys('sample_rail', 'averne', 'dorrin', '2026-06-15 07:30', model => 'sample_rail',
                    vias => '{bexley}', stays => '{1 hour}', max_duration => '8 hours',
                    classes => '{regional,intercity}', requires => 'bikes');

SELECT e.ticket, e.reason, e.price, e.amount, e.total
FROM cfare.party(ages => '{41,39,9}', cards => '{card_50}') AS party,
     cfare.journeys('sample_rail', 'averne', 'dorrin', '2026-06-15 06:30', model => 'sample_rail',
                    party => party, arrival_slack => '0') AS j,
     cfare.explain_fare('sample_rail', j.legs, model => 'sample_rail', party => party) AS e;

SELECT departure::time, arrival::time, price, tickets
FROM cfare.fixed_price_journey('sample_rail', 'averne', 'dorrin', '2026-06-15 07:30', model => 'sample_rail',
                               party => cfare.party(booking_date => '2026-06-01'));

SELECT cfare.create_distance_model('rail', base => 2, rate => 0.15, currency => 'EUR');
INSERT INTO cfare.distance_fares (model, class, from_km, base, rate)
VALUES ('rail', '', 100, 7, 0.10), ('rail', 'high_speed', 0, 5, 0.25);
INSERT INTO cfare.offers (model, offer, percent, contingent, restricted_classes, advance_days)
VALUES ('rail', 'saver', 25, 'saver', '{high_speed}', 3);
INSERT INTO cfare.contingents (model, contingent, trip_id, service_date, seats)
VALUES ('rail', 'saver', 'H_north_10', '2026-06-15', 20);

SELECT arrival::time, price, tickets
FROM cfare.journeys('sample_rail', 'averne', 'dorrin', '2026-06-15 07:30', model => 'rail',
                    party => cfare.party(booking_date => '2026-06-01'));
ROLLBACK;
