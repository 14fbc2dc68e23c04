-- Release 1.0 did not notice when a data-only restore had weakened the stamp triggers.
SELECT cfare.restore_triggers();
