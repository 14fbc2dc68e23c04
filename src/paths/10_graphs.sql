-- Path sets of any graph. The functions run a user's query, so they are not parallel safe.

CREATE FUNCTION cfare.complete_paths(arcs text, source bigint, target bigint DEFAULT NULL)
RETURNS TABLE (node bigint, path bigint[], lower numeric, upper numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_complete_paths';
COMMENT ON FUNCTION cfare.complete_paths IS
    'Every path that is shortest for some choice of costs within the bounds of the arcs.';

CREATE FUNCTION cfare.essential_paths(arcs text, source bigint, target bigint DEFAULT NULL)
RETURNS TABLE (node bigint, path bigint[], lower numeric, upper numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_essential_paths';
COMMENT ON FUNCTION cfare.essential_paths IS
    'A smallest set of paths that holds a shortest one for every choice of costs.';

CREATE FUNCTION cfare.best_scenario(arcs text, path bigint[])
RETURNS TABLE (id bigint, cost numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_best_scenario';
COMMENT ON FUNCTION cfare.best_scenario IS
    'The costs that favour a path most: its arcs at their lower bound, all others at their upper.';

CREATE FUNCTION cfare.can_be_shortest(arcs text, path bigint[]) RETURNS boolean
LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000
AS 'MODULE_PATHNAME', 'cfare_can_be_shortest';
COMMENT ON FUNCTION cfare.can_be_shortest IS
    'Whether a path is shortest for some choice of costs within the bounds of the arcs.';
