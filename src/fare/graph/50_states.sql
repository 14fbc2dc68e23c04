CREATE TYPE cfare.fare_state;

CREATE FUNCTION cfare._fare_state_in(cstring) RETURNS cfare.fare_state
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_any_state_in';
COMMENT ON FUNCTION cfare._fare_state_in IS 'Private. Reads a fare state.';

CREATE FUNCTION cfare._fare_state_out(cfare.fare_state) RETURNS cstring
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'jsonb_out';
COMMENT ON FUNCTION cfare._fare_state_out IS 'Private. Writes a fare state.';

CREATE TYPE cfare.fare_state (
    INPUT = cfare._fare_state_in, OUTPUT = cfare._fare_state_out, LIKE = jsonb);
COMMENT ON TYPE cfare.fare_state IS
    'A ticket and the variables after some steps; several such outcomes after overlap areas.';

CREATE FUNCTION cfare._fare_state_recv(internal) RETURNS cfare.fare_state
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_any_state_recv';
COMMENT ON FUNCTION cfare._fare_state_recv IS 'Private. Reads a fare state in binary.';

CREATE FUNCTION cfare._fare_state_send(cfare.fare_state) RETURNS bytea
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'jsonb_send';
COMMENT ON FUNCTION cfare._fare_state_send IS 'Private. Writes a fare state in binary, as jsonb.';

ALTER TYPE cfare.fare_state SET (RECEIVE = cfare._fare_state_recv, SEND = cfare._fare_state_send);

CREATE CAST (cfare.fare_state AS jsonb) WITHOUT FUNCTION;
COMMENT ON CAST (cfare.fare_state AS jsonb) IS 'Opens a fare state to the operators of jsonb.';

CREATE TYPE cfare.fare_step AS (
    step text, stop_id text, zones text[], distance float8, from_stop_id text, route_id text,
    trip_id text, at timestamptz, timezone text);
COMMENT ON TYPE cfare.fare_step IS 'A boarding or a hop, to be added to a cfare.fare_state.';

CREATE FUNCTION cfare.board_step(
    stop_id text DEFAULT NULL, zones text[] DEFAULT NULL, route_id text DEFAULT NULL,
    trip_id text DEFAULT NULL, at timestamptz DEFAULT NULL, timezone text DEFAULT NULL)
RETURNS cfare.fare_step LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ROW('board', stop_id, zones, NULL, NULL, route_id, trip_id, at, timezone)::cfare.fare_step;
COMMENT ON FUNCTION cfare.board_step IS 'The step of boarding at a stop.';

CREATE FUNCTION cfare.ride_step(
    stop_id text DEFAULT NULL, distance float8 DEFAULT NULL, zones text[] DEFAULT NULL,
    from_stop_id text DEFAULT NULL, route_id text DEFAULT NULL, trip_id text DEFAULT NULL,
    at timestamptz DEFAULT NULL, timezone text DEFAULT NULL)
RETURNS cfare.fare_step LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ROW('ride', stop_id, zones, distance, from_stop_id, route_id, trip_id, at,
           timezone)::cfare.fare_step;
COMMENT ON FUNCTION cfare.ride_step IS 'The step of riding one hop, of so many metres, to a stop.';

-- The type has no field for it and must keep its fields, so the number follows the kind of step.
CREATE FUNCTION cfare.with_route_type(step cfare.fare_step, route_type int)
RETURNS cfare.fare_step LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ROW(split_part((step).step, ' ', 1) || ' ' || route_type::text, (step).stop_id, (step).zones,
           (step).distance, (step).from_stop_id, (step).route_id, (step).trip_id, (step).at,
           (step).timezone)::cfare.fare_step;
COMMENT ON FUNCTION cfare.with_route_type IS
    'The same step on a route of that route_type, for a model whose conditions read it.';

CREATE FUNCTION cfare.start_state(model text) RETURNS cfare.fare_state
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_any_start_state';
COMMENT ON FUNCTION cfare.start_state IS 'The fare state before the first boarding.';

CREATE FUNCTION cfare.state_ticket(state cfare.fare_state) RETURNS text
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'cfare_any_state_ticket';
COMMENT ON FUNCTION cfare.state_ticket IS 'The ticket of a fare state''s cheapest outcome.';

CREATE FUNCTION cfare.state_price(state cfare.fare_state) RETURNS numeric
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'cfare_any_state_price';
COMMENT ON FUNCTION cfare.state_price IS 'What a journey costs if it ends in this fare state.';

CREATE FUNCTION cfare._take_step(cfare.fare_state, cfare.fare_step) RETURNS cfare.fare_state
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_take_step';
COMMENT ON FUNCTION cfare._take_step IS 'Private. The operator +.';

CREATE OPERATOR cfare.+ (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_step, FUNCTION = cfare._take_step);
COMMENT ON OPERATOR cfare.+ (cfare.fare_state, cfare.fare_step) IS 'The fare state after a step.';

CREATE FUNCTION cfare._fold_step(cfare.fare_state, text, cfare.fare_step) RETURNS cfare.fare_state
LANGUAGE c STABLE PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_fold_step';
COMMENT ON FUNCTION cfare._fold_step IS 'Private. The transition of cfare.fare_state_agg.';

CREATE AGGREGATE cfare.fare_state_agg(model text, step cfare.fare_step) (
    SFUNC = cfare._fold_step, STYPE = cfare.fare_state, PARALLEL = SAFE);
COMMENT ON AGGREGATE cfare.fare_state_agg(text, cfare.fare_step) IS
    'The fare state after a journey''s steps; give their order with ORDER BY.';
