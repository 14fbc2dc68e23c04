/*
 * archive.c
 *		The files of a zip or a folder, read as bytes.
 */
#include "postgres.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zip.h>

#include "catalog/pg_authid.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "storage/fd.h"
#include "utils/acl.h"
#include "utils/memutils.h"

#include "gtfs/archive.h"
#include "gtfs/import_limits.h"
#include "support/names.h"

/* libzip holds a zip's whole list of files in its own memory. */
#define LONGEST_ZIP_DIRECTORY (8 * 1024 * 1024)

typedef struct Member
{
	const char *path; /* within the zip, or on the server */
	const char *name; /* its last part, fit for messages */
	int folder_length;
	int64 size;
	int64 zip_index;
	bool reserved;
} Member;

struct Archive
{
	const char *label;
	VECTOR(Member) files;
	int64 reserved;

	const Member *open;
	int64 position;
	int descriptor; /* of the zip, or of the open file of a folder */

	zip_t *zip;
	zip_file_t *reading;
	const char *zip_bytes; /* NULL for a zip on the server */
	int64 zip_size, zip_offset, zip_bytes_read;
	zip_error_t zip_error;
	MemoryContextCallback release;
};

/* The transaction's end closes the descriptor, so only libzip's memory is left to us. */
static void
release_zip(void *argument)
{
	Archive *archive = argument;

	if (archive->reading != NULL)
		zip_fclose(archive->reading);
	if (archive->zip != NULL)
		zip_discard(archive->zip);
	archive->reading = NULL;
	archive->zip = NULL;
}

static Archive *
new_archive(const char *label)
{
	Archive *archive = palloc0(sizeof(Archive));

	archive->label = label;
	archive->descriptor = -1;
	archive->release = (MemoryContextCallback){.func = release_zip, .arg = archive};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &archive->release);
	return archive;
}

static char *
printable(const char *name, int length)
{
	char *copy = pnstrdup(name, length);

	if (GetDatabaseEncoding() != PG_UTF8 || !pg_verifymbstr(copy, strlen(copy), true))
		for (char *at = copy; *at != '\0'; at++)
			if (IS_HIGHBIT_SET(*at))
				*at = '?';
	return copy;
}

static void
add_file(Archive *archive, const char *path, int64 size, int64 zip_index)
{
	const char *name = path + strlen(path);

	while (name > path && name[-1] != '/' && name[-1] != '\\')
		name--;
	if (*name == '\0' || *name == '.' || strstr(path, "__MACOSX") != NULL)
		return;
	if (archive->files.count == MOST_FILES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("%s holds more than %d files", archive->label, MOST_FILES));
	*vector_add(archive->files) =
	    (Member){pstrdup(path), printable(name, strlen(name)), name - path, size, zip_index};
}

bool
has_stem(const char *name, const char *stem)
{
	Size length = strlen(stem);

	return pg_strncasecmp(name, stem, length) == 0 && name[length] == '.';
}

static int
depth_of(const Member *file)
{
	int depth = 0;

	for (int i = 0; i < file->folder_length; i++)
		depth += file->path[i] == '/' || file->path[i] == '\\';
	return depth;
}

static bool
in_same_folder(const Member *a, const Member *b)
{
	return a->folder_length == b->folder_length && memcmp(a->path, b->path, a->folder_length) == 0;
}

static int
by_depth_and_path(const void *a, const void *b)
{
	ORDER_BY(depth_of(a), depth_of(b));
	return strcmp(((const Member *) a)->path, ((const Member *) b)->path);
}

/* Keeps the uppermost folder that has the marker, or else the uppermost one. */
static void
choose_folder(Archive *archive, const char *marker)
{
	Member *files = archive->files.items;
	const Member *marked = NULL;
	int kept = 0;

	if (archive->files.count == 0)
		return;
	vector_sort(archive->files, by_depth_and_path);
	for (Member *file = files; file < files + archive->files.count; file++)
	{
		if (!has_stem(file->name, marker))
			continue;
		if (marked == NULL)
			marked = file;
		else if (depth_of(file) == depth_of(marked) && !in_same_folder(file, marked))
			ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_PARAMETER),
			        errmsg("%s holds both \"%s\" and \"%s\"", archive->label,
			               printable(marked->path, MAXPGPATH), printable(file->path, MAXPGPATH)),
			        errhint("Import each folder on its own."));
	}

	Member chosen = marked != NULL ? *marked : files[0];

	for (int i = 0; i < archive->files.count; i++)
		if (in_same_folder(&files[i], &chosen))
			files[kept++] = files[i];
	archive->files.count = kept;
}

static zip_int64_t
fail_in_zip(Archive *archive, int code, int system_code)
{
	zip_error_set(&archive->zip_error, code, system_code);
	return -1;
}

/* No error may be raised here, since libzip would be left halfway. */
static zip_int64_t
read_zip_bytes(Archive *archive, void *buffer, zip_uint64_t wanted)
{
	int64 size = Min(wanted, (uint64) (archive->zip_size - archive->zip_offset));

	archive->zip_bytes_read += size;
	if (archive->zip == NULL && archive->zip_bytes_read > LONGEST_ZIP_DIRECTORY)
		return fail_in_zip(archive, ZIP_ER_READ, EFBIG);

	/* A stream of empty blocks keeps one call of zip_fread busy for as long as it lasts. */
	if ((QueryCancelPending || ProcDiePending) && INTERRUPTS_CAN_BE_PROCESSED())
		return fail_in_zip(archive, ZIP_ER_READ, ECANCELED);
	if (archive->zip_bytes != NULL)
		memcpy(buffer, archive->zip_bytes + archive->zip_offset, size);
	else if ((size = pread(archive->descriptor, buffer, size, archive->zip_offset)) < 0)
		return fail_in_zip(archive, ZIP_ER_READ, errno);
	archive->zip_offset += size;
	return size;
}

static zip_int64_t
serve_libzip(void *argument, void *data, zip_uint64_t length, zip_source_cmd_t command)
{
	Archive *archive = argument;
	zip_int64_t offset;

	switch (command)
	{
		case ZIP_SOURCE_SUPPORTS:
			return ZIP_SOURCE_SUPPORTS_SEEKABLE;
		case ZIP_SOURCE_READ:
			return read_zip_bytes(archive, data, length);
		case ZIP_SOURCE_SEEK:
			offset = zip_source_seek_compute_offset(archive->zip_offset, archive->zip_size, data,
			                                        length, &archive->zip_error);
			if (offset < 0)
				return -1;
			archive->zip_offset = offset;
			return 0;
		case ZIP_SOURCE_TELL:
			return archive->zip_offset;
		case ZIP_SOURCE_STAT:
			zip_stat_init(data);
			((zip_stat_t *) data)->size = archive->zip_size;
			((zip_stat_t *) data)->valid = ZIP_STAT_SIZE;
			return sizeof(zip_stat_t);
		case ZIP_SOURCE_ERROR:
			return zip_error_to_data(&archive->zip_error, data, length);
		default:
			return 0;
	}
}

static void
open_zip(Archive *archive)
{
	zip_error_t error;
	char reason[200];

	zip_error_init(&error);

	zip_source_t *source = zip_source_function_create(serve_libzip, archive, &error);

	if (source != NULL)
		archive->zip = zip_open_from_source(source, ZIP_RDONLY, &error);
	strlcpy(reason, zip_error_strerror(&error), sizeof(reason));
	zip_error_fini(&error);
	if (archive->zip != NULL)
		return;
	zip_source_free(source);
	CHECK_FOR_INTERRUPTS();
	if (archive->zip_bytes_read > LONGEST_ZIP_DIRECTORY)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("%s lists too many files", archive->label));
	ereport(ERROR, errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
	        errmsg("%s cannot be read as a zip: %s", archive->label, reason),
	        errhint("A download may have been cut short, or have saved a web page."));
}

static void
list_zip(Archive *archive)
{
	open_zip(archive);
	for (int64 i = 0; i < zip_get_num_entries(archive->zip, 0); i++)
	{
		zip_stat_t entry;

		CHECK_FOR_INTERRUPTS();
		if (zip_stat_index(archive->zip, i, 0, &entry) == 0 && entry.name != NULL &&
		    strlen(entry.name) < MAXPGPATH)
			add_file(archive, entry.name, Min(entry.size, PG_INT64_MAX / 2), i);
	}
}

/* PostgreSQL counts a name that is too long, or a loop of links, as an internal error. */
static int
errcode_for_path(void)
{
	return errno == ENAMETOOLONG || errno == ELOOP ? errcode(ERRCODE_INVALID_NAME)
	                                               : errcode_for_file_access();
}

/* Only plain files are listed: opening a pipe would wait for ever. */
static void
list_folder(Archive *archive, const char *path, const char *marker, bool descend)
{
	DIR *folder = AllocateDir(path);
	VECTOR(char *) inner = {0};
	const struct dirent *entry;

	while ((entry = ReadDir(folder, path)) != NULL)
	{
		char *child = psprintf("%s/%s", path, entry->d_name);
		struct stat status;

		CHECK_FOR_INTERRUPTS();
		if (entry->d_name[0] == '.')
			continue;
		if (stat(child, &status) != 0)
			ereport(ERROR, errcode_for_path(),
			        errmsg("could not stat file \"%s\": %m", printable(child, MAXPGPATH)));
		if (S_ISREG(status.st_mode))
		{
			add_file(archive, child, status.st_size, 0);
			descend &= !has_stem(entry->d_name, marker);
		}
		else if (S_ISDIR(status.st_mode) && access(child, R_OK | X_OK) == 0)
			*vector_add(inner) = child;
	}
	FreeDir(folder);
	for (int i = 0; descend && i < inner.count; i++)
		list_folder(archive, inner.items[i], marker, false);
}

static void
close_descriptor(Archive *archive)
{
	if (archive->descriptor >= 0)
		CloseTransientFile(archive->descriptor);
	archive->descriptor = -1;
}

static void
report_unreadable(const char *path)
{
	int cause = errno;
	const char *shown = printable(path, MAXPGPATH);

	errno = cause;
	ereport(ERROR, errcode_for_path(), errmsg("could not open \"%s\": %m", shown),
	        errhint("The server reads this path, as its own user and from its data directory. "
	                "A file on the client can be passed as bytea."));
}

static void
open_descriptor(Archive *archive, const char *path)
{
	close_descriptor(archive);
	archive->descriptor = OpenTransientFile(path, O_RDONLY | O_NONBLOCK);
	if (archive->descriptor < 0)
		report_unreadable(path);
}

/* The only zip among the files, or NONE if there is none or the marker is there. */
static int
find_inner_zip(const Archive *archive, const char *marker)
{
	const Member *files = archive->files.items;
	int found = NONE;

	for (int i = 0; i < archive->files.count; i++)
		if (has_stem(files[i].name, marker))
			return NONE;
	for (int i = 0; i < archive->files.count; i++)
	{
		const char *extension = strrchr(files[i].name, '.');

		if (extension == NULL || pg_strcasecmp(extension, ".zip") != 0)
			continue;
		if (found != NONE)
			ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_PARAMETER),
			        errmsg("%s holds both \"%s\" and \"%s\"", archive->label,
			               printable(files[found].path, MAXPGPATH),
			               printable(files[i].path, MAXPGPATH)),
			        errhint("Unpack it, and import each zip on its own."));
		found = i;
	}
	return found;
}

static Archive *
open_zip_in_memory(const char *label, const char *bytes, Size size)
{
	Archive *archive = new_archive(label);

	archive->zip_bytes = bytes;
	archive->zip_size = size;
	list_zip(archive);
	return archive;
}

/* A zip is read from its end, so one that lies in another must be unpacked whole. */
static Archive *
open_inner_zip(Archive *outer, int file)
{
	const char *label = psprintf("%s in %s", archive_name(outer, file), outer->label);
	int64 size = archive_size(outer, file);

	if (size >= MaxAllocSize)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("%s is larger than 1 GB", label), errhint("Unpack the outer zip first."));
	archive_start(outer, file);

	char *bytes = palloc(size + 1);

	size = archive_read(outer, bytes, size + 1);
	archive_close(outer);
	return open_zip_in_memory(label, bytes, size);
}

/* Only one level is unpacked, since a zip can hold itself. */
static Archive *
find_marked_files(Archive *archive, const char *marker)
{
	int inner = import_limits.tolerance > 0 ? find_inner_zip(archive, marker) : NONE;

	if (inner != NONE)
		archive = open_inner_zip(archive, inner);
	choose_folder(archive, marker);
	return archive;
}

Archive *
archive_open_path(const char *path, const char *marker)
{
	Archive *archive = new_archive(psprintf("\"%s\"", path));
	struct stat status;

	if (!has_privs_of_role(GetUserId(), ROLE_PG_READ_SERVER_FILES))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		        errmsg("permission denied to read %s on the server", archive->label),
		        errdetail("Only members of the role pg_read_server_files may name a path."),
		        errhint("A file on the client can be passed as bytea."));
	if (stat(path, &status) != 0)
		report_unreadable(path);
	if (S_ISDIR(status.st_mode))
		list_folder(archive, path, marker, true);
	else if (S_ISREG(status.st_mode))
	{
		open_descriptor(archive, path);
		archive->zip_size = status.st_size;
		list_zip(archive);
	}
	else
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
		        errmsg("%s is neither a zip nor a folder", archive->label));
	return find_marked_files(archive, marker);
}

Archive *
archive_open_bytes(const char *bytes, Size size, const char *marker)
{
	return find_marked_files(open_zip_in_memory("the archive", bytes, size), marker);
}

int
archive_count(const Archive *archive)
{
	return archive->files.count;
}

const char *
archive_name(const Archive *archive, int file)
{
	return archive->files.items[file].name;
}

int64
archive_size(const Archive *archive, int file)
{
	return archive->files.items[file].size;
}

int64
archive_position(const Archive *archive)
{
	return archive->position;
}

void
archive_reserve(Archive *archive, int file)
{
	Member *entry = &archive->files.items[file];

	if (!entry->reserved)
		archive->reserved += entry->size;
	entry->reserved = true;
	if (archive->reserved > (int64) import_limits.megabytes * 1024 * 1024)
		ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
		        errmsg("with %s, %s unpacks to more than cfare.max_import_size (%d MB)",
		               entry->name, archive->label, import_limits.megabytes));
}

static void
report_damage(const Archive *archive, const char *reason)
{
	CHECK_FOR_INTERRUPTS();
	ereport(ERROR, errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
	        errmsg("could not read %s in %s: %s", archive->open->name, archive->label, reason));
}

static const char *
compression_name(int method)
{
	static const char *const names[] = {
	    [1] = "Shrink",     [2] = "Reduce",    [3] = "Reduce",   [4] = "Reduce",   [5] = "Reduce",
	    [6] = "Implode",    [9] = "Deflate64", [10] = "Implode", [12] = "bzip2",   [14] = "LZMA",
	    [93] = "Zstandard", [95] = "XZ",       [96] = "JPEG",    [97] = "WavPack", [98] = "PPMd"};

	return method < lengthof(names) && names[method] != NULL ? names[method]
	                                                         : psprintf("method %d", method);
}

static void
check_compression(const Archive *archive)
{
	zip_stat_t entry;

	if (zip_stat_index(archive->zip, archive->open->zip_index, 0, &entry) == 0 &&
	    !zip_compression_method_supported(entry.comp_method, false))
		ereport(ERROR, errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
		        errmsg("could not read %s in %s: it is compressed with %s, which is not supported",
		               archive->open->name, archive->label, compression_name(entry.comp_method)),
		        errhint("Unpack the zip and import the folder, or zip it again with Deflate."));
}

void
archive_start(Archive *archive, int file)
{
	archive_reserve(archive, file);
	archive->open = &archive->files.items[file];
	archive->position = 0;
	if (archive->zip == NULL)
	{
		open_descriptor(archive, archive->open->path);
		return;
	}
	check_compression(archive);
	if (archive->reading != NULL)
		zip_fclose(archive->reading);
	archive->reading = zip_fopen_index(archive->zip, archive->open->zip_index, 0);
	if (archive->reading == NULL)
		report_damage(archive, zip_strerror(archive->zip));
}

int
archive_read(Archive *archive, char *buffer, int size)
{
	int filled = 0;

	while (filled < size)
	{
		CHECK_FOR_INTERRUPTS();

		int64 got = archive->zip != NULL
		                ? zip_fread(archive->reading, buffer + filled, size - filled)
		                : read(archive->descriptor, buffer + filled, size - filled);

		if (got < 0)
			report_damage(archive, archive->zip != NULL ? zip_file_strerror(archive->reading)
			                                            : strerror(errno));
		if (got == 0)
			break;
		filled += got;
	}
	archive->position += filled;
	if (archive->position > archive->open->size)
		report_damage(archive, "it is longer than its stated size");
	return filled;
}

void
archive_close(Archive *archive)
{
	release_zip(archive);
	close_descriptor(archive);
}
