"""A brute-force twin of the journey search, which shares no code and no pruning with it.

feeds         a feed as GTFS rows, and two ways into the database
random_feeds  seeded small feeds and queries
timetable     what the rows mean: runs, walks, changes, staying seated
journeys      every feasible journey of a query
pareto        the points that a query must return
legs          whether returned legs are a feasible journey
tickets       prices by a ticket graph
random_models seeded ticket graphs
sums          merged feeds and models of parts, with their prices
compare       all of it against the database

    feed = random_feed(seed)
    load(db, feed)
    timetable = Timetable(feed)
    for query in random_queries(feed, seed):
        compare(db, timetable, query, price, model="gtfs_v1")

`price` takes a tuple of `Ride` and gives a Decimal, or None for an unknown price.
Instants are seconds since 1970. SEEDS=100-2000 in the environment replaces each test's own seeds.
"""
