-- handles: column cfare.transitions.renew
-- PostgreSQL refuses a new column with a default where a user's column has the table's row type.
-- The longer way is not taken otherwise, since it fires users' triggers.
DO $$
BEGIN
    ALTER TABLE cfare.transitions ADD COLUMN renew boolean NOT NULL DEFAULT false;
EXCEPTION WHEN feature_not_supported THEN
    ALTER TABLE cfare.transitions ADD COLUMN renew boolean;
    UPDATE cfare.transitions SET renew = false;
    ALTER TABLE cfare.transitions ALTER renew SET DEFAULT false, ALTER renew SET NOT NULL;
END
$$;
