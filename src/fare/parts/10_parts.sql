CREATE FUNCTION cfare._dot_parts(model text, conditions boolean) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    WITH RECURSIVE used (name) AS (
        SELECT $1 COLLATE "C"
        UNION
        SELECT p.part_model FROM cfare.model_parts p JOIN used ON p.model = used.name
    ), boxes AS (
        -- A number keeps the nodes of each model apart, whatever their names.
        SELECT name, row_number() OVER (ORDER BY name) || ' ' AS prefix, m.start_ticket,
               m.start_ticket IS NOT NULL
                   AND NOT EXISTS (SELECT FROM cfare.model_parts p WHERE p.model = name) AS is_graph
        FROM used LEFT JOIN cfare.models m ON m.model = name
    ), nodes AS (
        SELECT *, cfare._dot_string(prefix || CASE WHEN is_graph THEN start_ticket ELSE '' END) AS entry
        FROM boxes
    )
    SELECT concat(
        (SELECT string_agg(
                    CASE WHEN is_graph THEN format(
                        E'  subgraph %s {\n  label=%s;\n%s  }\n',
                        cfare._dot_string('cluster ' || prefix), cfare._dot_string(name),
                        cfare._dot_tickets(name, prefix, conditions))
                    ELSE format(E'  %s [label=%s, shape=ellipse];\n', entry,
                                cfare._dot_string(coalesce(name, 'the feed''s own fares'))) END,
                    '' ORDER BY name)
         FROM nodes),
        (SELECT string_agg(format(
                    E'  %s -> %s [style=bold%s];\n', whole.entry, part.entry,
                    CASE WHEN conditions THEN ', label=' || cfare._dot_string(p.seq || ': ' || coalesce(
                        nullif(concat_ws(', ', 'agency ' || p.agency_id, 'route ' || p.route_id,
                                         'route_type ' || p.route_type), ''), 'any ride')) END),
                    '' ORDER BY p.model, p.seq)
         FROM cfare.model_parts p JOIN nodes whole ON whole.name = p.model
         JOIN nodes part ON part.name IS NOT DISTINCT FROM p.part_model));
END;
COMMENT ON FUNCTION cfare._dot_parts IS 'Private. A model and its parts as statements of DOT.';

CREATE FUNCTION cfare._has_parts(model text) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT cfare._needs_later_table('model_parts', model) THEN
        RETURN false;
    END IF;
    RETURN EXISTS (SELECT FROM cfare.model_parts p WHERE p.model = $1 COLLATE "C");
END
$$;
COMMENT ON FUNCTION cfare._has_parts IS 'Private. Is the model made of others?';

CREATE FUNCTION cfare.ticket_graph_dot(model text, conditions boolean DEFAULT true) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000
BEGIN ATOMIC
    SELECT concat(
        'digraph ', cfare._dot_string(model), E' {\n  rankdir=LR;\n',
        E'  node [shape=box, style=rounded];\n',
        CASE WHEN cfare._has_parts(model) THEN cfare._dot_parts(model, conditions)
             WHEN cfare._require_model(model) THEN cfare._dot_tickets(model, '', conditions) END,
        '}');
END;
COMMENT ON FUNCTION cfare.ticket_graph_dot IS
    'A ticket graph, or a model with its parts, in the DOT language of Graphviz.';
