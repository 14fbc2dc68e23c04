-- The tariff of Porto Alegre in 2019. It works on any feed, such as the sample.
--
-- A bus costs 4.80 and the train 4.50, with free changes between trains. Once in a journey, a
-- second boarding within 60 minutes of the first is discounted: two buses cost 7.20, and bus and
-- train 8.37. Here everything that is no bus counts as a train.

SELECT cfare.drop_model('porto alegre', if_exists => true);

INSERT INTO cfare.models (model, currency, start_ticket) VALUES ('porto alegre', 'BRL', 'start');

-- From 'no discount' on, the journey has had its chance of a discount.
INSERT INTO cfare.tickets (model, ticket, price)
SELECT 'porto alegre', *
FROM (VALUES ('start', 0), ('bus', 4.80), ('train', 4.50),
             ('bus and bus', 7.20), ('bus and train', 8.37), ('train and bus', 8.37),
             ('no discount', 0), ('further bus', 4.80), ('further train', 4.50)) brochure;

INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition)
SELECT 'porto alegre', *
FROM (VALUES ('start', 1, 'bus', 'route_type = 3'),
             ('start', 2, 'train', 'true'),
             ('bus', 1, 'bus and bus', 'transfer AND route_type = 3'),
             ('bus', 2, 'bus and train', 'transfer'),
             ('train', 1, 'train and bus', 'transfer AND route_type = 3'),
             ('no discount', 1, 'further bus', 'route_type = 3'),
             ('no discount', 2, 'further train', 'true')) changes;

-- When a boarding needs a new ticket. From one train to another it never does.
INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition, renew)
SELECT 'porto alegre', ticket, 0, 'no discount', condition, true
FROM (VALUES ('bus', 'elapsed > 60 * 60'),
             ('train', 'elapsed > 60 * 60 AND route_type = 3'),
             ('bus and bus', 'true'),
             ('train and bus', 'true'),
             ('further bus', 'true'),
             ('bus and train', 'route_type = 3'),
             ('further train', 'route_type = 3')) AS renewals (ticket, condition);
