"""What the planner makes of our functions under PostgreSQL's defaults: JIT and parallel workers."""
import collections
import re

import pytest

from support.database import Database
from support.surface import SET_UP, plain_functions


@pytest.fixture(scope="module")
def public_functions(db):
    db.run(SET_UP)
    return plain_functions(db)


def test_no_query_of_ours_is_compiled_to_machine_code(db, public_functions):
    """Whether the caller's own statement is compiled is the caller's choice."""
    if not db.value("SELECT pg_jit_available()"):
        pytest.skip("this server has no JIT")

    def is_compiled(statement):
        session.connection.notices = collections.deque()  # A list would be cut to 50.
        session.run(f"BEGIN; {statement}; ROLLBACK")
        return any("JIT:" in plan and statement not in plan for plan in session.connection.notices)

    with Database(db.name) as session:
        session.run("""
            LOAD 'auto_explain'; SET auto_explain.log_min_duration = 0;
            SET auto_explain.log_nested_statements = on; SET auto_explain.log_level = notice;
            SET jit_inline_above_cost = -1; SET jit_optimize_above_cost = -1;
            CREATE FUNCTION pg_temp.costly() RETURNS bigint LANGUAGE sql
            AS 'SELECT count(*) FROM pg_proc a, pg_proc b WHERE now() IS NULL'""")
        assert is_compiled("SELECT pg_temp.costly()")
        assert [str(function) for function in public_functions
                if is_compiled(function.call())] == []


def test_no_function_that_runs_a_query_of_the_caller_is_parallel_safe(db, public_functions):
    """The query may read a temporary table, which no worker can."""
    running = {function.name for function in public_functions for argument in function.arguments
               if re.match("'(TABLE|SELECT) ", function.value(argument) or "")}
    assert {"reach_opportunities", "design_flat", "compare_tariffs"} <= running
    assert db.run("""SELECT proname FROM pg_proc WHERE pronamespace = 'cfare'::regnamespace
                     AND proname = ANY (%s) AND proparallel = 's'""", list(running)) == []


def test_opportunities_may_be_a_temporary_table(db, public_functions):
    call = """SELECT sum(cfare.reach_opportunities('sample', stop_id, '2026-06-15 08:00+02', %s))
              FROM origins"""
    with Database(db.name) as session:
        session.run("""CREATE TEMP TABLE jobs AS TABLE public.places;
                       CREATE TABLE origins AS
                       SELECT stop_id FROM cfare.stops WHERE feed = 'sample';
                       SET min_parallel_table_scan_size = 0; SET parallel_setup_cost = 0;
                       SET parallel_leader_participation = off""")
        assert session.value(call, "TABLE jobs") == db.value(call, "TABLE public.places") > 0
