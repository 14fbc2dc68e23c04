"""Eight connections search while a feed is replaced and prices are edited."""
import concurrent.futures
import threading

from support.database import Database
from support.servers import wait_until
from support.small_feed import changed, load

READERS, ROUNDS = 8, 12

# The search must agree with what its own snapshot sees in the tables.
QUERY = """
    SELECT (SELECT arrival_time FROM cfare.stop_times WHERE trip_id = 'day' AND stop_id = 'C'),
           (SELECT price FROM cfare.fare_attributes), (SELECT max(price) FROM cfare.tickets),
           v1.arrival - '2025-03-03 00:00+01', v1.price, flat.price
    FROM cfare.journeys('f', 'S1', 'C', '2025-03-03 07:00+01', max_trips => 1) v1,
         cfare.journeys('f', 'S1', 'C', '2025-03-03 07:00+01', 'flat', max_trips => 1) flat"""


def version(number):
    return changed("stop_times.txt", "13:30:00", f"13:30:{number:02}",
                   changed("fare_attributes.txt", "2.50", f"{100 * (number + 1)}"))


def test_every_answer_belongs_to_a_committed_state(db):
    load(db, version(0), walk_radius=0)
    db.run("SELECT cfare.create_flat_model('flat', 1, 'EUR')")
    done = threading.Event()
    latest = [None] * READERS

    def read(number):
        level = ["READ COMMITTED", "REPEATABLE READ"][number % 2]
        with Database(db.name) as reader:
            reader.run(f"SET cfare.cache_memory = {[0, 100000, 100000][number % 3]}")
            while not done.wait(0.005):
                reader.run(f"BEGIN ISOLATION LEVEL {level}")
                for _ in range(2):
                    row, = reader.run(QUERY)
                    assert row[:3] == row[3:] and row[1] > 0 and row[2] > 0
                reader.run("COMMIT")
                latest[number] = row[0].seconds % 60

    def edit_prices():
        with Database(db.name) as editor:
            while not done.wait(0.01):
                editor.run("UPDATE cfare.tickets SET price = price + 1")
                editor.run("BEGIN; UPDATE cfare.tickets SET price = 0; ROLLBACK")

    with concurrent.futures.ThreadPoolExecutor(READERS + 1) as pool:
        threads = [pool.submit(read, n) for n in range(READERS)] + [pool.submit(edit_prices)]
        try:
            for number in range(1, ROUNDS + 1):
                load(db, version(number), walk_radius=0)
                db.run("UPDATE cfare.fare_attributes SET price = price + 1")
                wait_until(lambda: latest == [number] * READERS or any(t.done() for t in threads),
                           "every reader to see the new feed")
        finally:
            done.set()
        for thread in threads:
            thread.result()
    assert latest == [ROUNDS] * READERS
