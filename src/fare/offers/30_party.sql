CREATE TYPE cfare.party AS (
    travellers int,
    ages int[],
    cards text[],
    passes text[],
    comfort_class text,
    company text,
    booking_date date,
    return_date date
);
COMMENT ON TYPE cfare.party IS 'Who travels together, and how they book. Made by cfare.party().';

CREATE FUNCTION cfare.party(
    travellers int DEFAULT NULL,
    ages int[] DEFAULT NULL,
    cards text[] DEFAULT NULL,
    passes text[] DEFAULT NULL,
    comfort_class text DEFAULT NULL,
    company text DEFAULT NULL,
    booking_date date DEFAULT NULL,
    return_date date DEFAULT NULL)
RETURNS cfare.party
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_party';
COMMENT ON FUNCTION cfare.party IS
    'The travellers of a query. Ages and cards are by traveller; passes cover them all.';
