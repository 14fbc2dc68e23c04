-- A tariff of the Dutch kind, with invented prices. It works on any feed, such as the sample.
--
-- The rider pays a base fare and a price for each kilometre. Who boards again within 35 minutes of
-- alighting pays only for the further kilometres. After a longer gap the base fare is due again.

SELECT cfare.drop_model('dutch', if_exists => true);

INSERT INTO cfare.models (model, currency, start_ticket) VALUES ('dutch', 'EUR', 'card');

INSERT INTO cfare.tickets (model, ticket, price, per_km) VALUES ('dutch', 'card', 1.12, 0.20);

INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition, renew)
VALUES ('dutch', 'card', 1, 'card', 'wait > 35 * 60', true);
