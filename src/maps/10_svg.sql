-- The pieces that all maps share. A map projects its places with _svg_view_of and _svg_shape,
-- writes its elements, and wraps them in _svg_document.

CREATE FUNCTION cfare._svg_text(plain text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN regexp_replace(
    replace(replace(replace(replace(replace(
        plain, '&', '&amp;'), '<', '&lt;'), '>', '&gt;'), '"', '&quot;'), '''', '&#39;'),
    E'[\\u0001-\\u001f\\ufffe\\uffff]', ' ', 'g');
COMMENT ON FUNCTION cfare._svg_text IS
    'Private. Text for an element or an attribute, without the characters that XML forbids.';

CREATE FUNCTION cfare._svg_colour(number bigint) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN (ARRAY['#3d7fc1', '#e8892b', '#3fa36b', '#d1495b', '#8e6bbf', '#2bb3c0', '#c9a91e',
              '#d977b5', '#8c6244', '#7d8a99', '#9ac23c', '#27408b'])[1 + abs((number - 1) % 12)];
COMMENT ON FUNCTION cfare._svg_colour IS 'Private. Twelve colours for categories, counted from 1.';

CREATE TYPE cfare._svg_view AS (
    west float8, north float8, x_scale float8, y_scale float8, margin float8, width int, height int
);
COMMENT ON TYPE cfare._svg_view IS 'Private. From degrees to pixels, and the size of the picture.';

CREATE FUNCTION cfare._svg_view_of(extent geometry, size float8, margin float8)
RETURNS cfare._svg_view
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT ST_XMin(extent), ST_YMax(extent), scale * squeeze, scale, margin,
           ceil(across * squeeze * scale + 2 * margin)::int, ceil(down * scale + 2 * margin)::int
    FROM (SELECT ST_XMax(extent) - ST_XMin(extent), ST_YMax(extent) - ST_YMin(extent),
                 greatest(cosd((ST_YMin(extent) + ST_YMax(extent)) / 2), 1e-6))
             AS box (across, down, squeeze),
         LATERAL (SELECT (size - 2 * margin) / greatest(across * squeeze, down, 1e-4))
             AS fitted (scale);
END;
COMMENT ON FUNCTION cfare._svg_view_of IS
    'Private. Fits a geometry in degrees into a square, true to scale at its middle latitude.';

-- ST_AsSVG turns the y axis over, so it is left pointing north.
CREATE FUNCTION cfare._svg_place(view cfare._svg_view, place geometry) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_Affine(place, (view).x_scale, 0, 0, (view).y_scale,
                 (view).margin - (view).west * (view).x_scale,
                 -(view).margin - (view).north * (view).y_scale);
COMMENT ON FUNCTION cfare._svg_place IS 'Private. A geometry in pixels, with y negated.';

CREATE FUNCTION cfare._svg_shape(view cfare._svg_view, place geometry) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_AsSVG(cfare._svg_place(view, place), 0, 1);
COMMENT ON FUNCTION cfare._svg_shape IS
    'Private. The data of a path; for a point, the attributes cx and cy.';

CREATE FUNCTION cfare._svg_legend(x int, y int, colours text[], labels text[]) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT string_agg(concat(
               CASE WHEN colour IS NOT NULL THEN
                   format('<rect x="%s" y="%s" width="12" height="12" fill="%s"/>',
                          x, y + 18 * (line - 1), cfare._svg_text(colour)) END,
               format(E'<text x="%s" y="%s">%s</text>\n', x + 18 * (colour IS NOT NULL)::int,
                      y + 18 * line - 7, cfare._svg_text(label))), '' ORDER BY line)
    FROM unnest(colours, labels) WITH ORDINALITY AS entry (colour, label, line);
END;
COMMENT ON FUNCTION cfare._svg_legend IS
    'Private. Lines 18 pixels apart, each with a swatch unless its colour is null.';

CREATE FUNCTION cfare._svg_document(width int, height int, title text, body text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN format(
    '<svg xmlns="http://www.w3.org/2000/svg" width="%1$s" height="%2$s" viewBox="0 0 %1$s %2$s" '
    || E'font-family="sans-serif" font-size="12">\n<title>%3$s</title>\n'
    || E'<rect width="%1$s" height="%2$s" fill="white"/>\n%4$s</svg>\n',
    width, height, cfare._svg_text(title), body);
COMMENT ON FUNCTION cfare._svg_document IS 'Private. A whole picture around its elements.';
