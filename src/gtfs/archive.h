/*
 * archive.h
 *		The files of a zip or a folder, read as bytes. Knows nothing of GTFS.
 *
 * Whatever an error leaves open is released with the memory context that was current when the
 * archive was opened.
 */
#ifndef CFARE_GTFS_ARCHIVE_H
#define CFARE_GTFS_ARCHIVE_H

typedef struct Archive Archive;

/*
 * A zip or folder on the server; only members of pg_read_server_files may open one.
 *
 * If the files lie in a folder within it, that folder is found by a file named `marker`, with
 * any extension and in any letter case. With no such file but one zip inside, that zip is opened.
 */
extern Archive *archive_open_path(const char *path, const char *marker);

/* A zip in memory, which must last until the archive is closed. */
extern Archive *archive_open_bytes(const char *bytes, Size size, const char *marker);

/* Files count from 0, in the order of their names. Hidden files and other folders are left out. */
extern int archive_count(const Archive *archive);
extern const char *archive_name(const Archive *archive, int file);
extern int64 archive_size(const Archive *archive, int file);

/* Is this the name `stem`, with any extension and in any letter case? */
extern bool has_stem(const char *name, const char *stem);

/* Counts a file against cfare.max_import_size ahead of time, which archive_start does anyway. */
extern void archive_reserve(Archive *archive, int file);

/* One file is open at a time. archive_read fills the buffer, and gives less only at the end. */
extern void archive_start(Archive *archive, int file);
extern int archive_read(Archive *archive, char *buffer, int size);

/* How many bytes of the open file have been read. */
extern int64 archive_position(const Archive *archive);

extern void archive_close(Archive *archive);

#endif
