"""A feed's way out through export_gtfs and in again."""
import csv
import io
import zipfile


def exported(db, feed, model=None):
    return bytes(db.value("SELECT cfare.export_gtfs(%s, model => %s)", feed, model))


def files_of(archive):
    """The rows of each file of a zip, as dicts."""
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        return {name: list(csv.DictReader(io.StringIO(files.read(name).decode(), newline="")))
                for name in files.namelist()}


def copy_feed(db, feed, model=None, **options):
    """Import the export as the feed 'copy', under the options of the original; give its files."""
    archive = exported(db, feed, model)
    db.run(f"""SELECT cfare.import_gtfs('copy', archive => %s, replace => true,
                                        walk_radius => walk_radius, walk_speed => walk_speed,
                                        link_blocks => link_blocks
                                        {"".join(f", {name} => %s" for name in options)})
               FROM cfare.feeds WHERE feed = %s""", archive, *options.values(), feed)
    return files_of(archive)


def matrix(db, feed, depart, model=None):
    return db.run("""
        SELECT origin, destination, arrival, trips, price, CASE WHEN trips > 0 THEN currency END
        FROM cfare.fare_matrix(%s, NULL, NULL, %s, model => %s, max_duration => '4 hours')
        ORDER BY 1, 2, 3, 4""", feed, depart, model)
