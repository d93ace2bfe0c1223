// Writes bundles of blocks into the newest segment, through LMDB.
#include "store/segments.h"

#include "base/numbers.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <lmdb.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

// In LMDB's file format, a value of over half a page has pages of its own, which never move. They
// start with this header, whose first word is the page number.
static const size_t lmdb_header_size = sizeof(size_t) + 8;

// The most pages that a new file, or one transaction, takes beside its value.
static const size_t lmdb_tree_pages = 8;

static Segment *newest(Segments *segments) {
    return &segments->list[segments->count - 1];
}

static int writer_file(const Segments *segments) {
    int file = -1;
    return segments->writer && mdb_env_get_fd(segments->writer, &file) == 0 ? file : -1;
}

// LMDB reports a short write as EIO. Writing one more byte tells whether there was no room.
static int cause_of_short_write(int file) {
    struct stat status;
    if (file < 0 || fstat(file, &status) != 0) return EIO;
    return pwrite(file, "", 1, status.st_size) < 0 ? errno : EIO;
}

static bool check_lmdb(Segments *segments, int code) {
    if (code == 0) return true;
    if (code == EIO) code = cause_of_short_write(writer_file(segments));
    char name[SEGMENT_NAME_SIZE];
    segment_name(newest(segments)->id, name);
    if (code > 0) {
        return FAIL_ERRNO(segments->error, code, "cannot write %s/%s", segments->path, name);
    }
    return FAIL(segments->error, ERROR_SYSTEM, "cannot write %s/%s: %s", segments->path, name,
                mdb_strerror(code));
}

static bool open_writer(Segments *segments) {
    // Small files free their disk soon, and growing them with the store keeps them few.
    uint64_t limit = clamp_u64(segments->counters.disk_bytes / 128, 8 * MIB, 256 * MIB);
    if (segments->disk_limit) limit = min_u64(limit, segments->disk_limit / 16);
    segments->writer_limit = limit;
    segments->writer_bundles = 0;

    char name[SEGMENT_NAME_SIZE];
    char path[PATH_MAX];
    segment_name(segments->next_id, name);
    if (snprintf(path, sizeof path, "%s/%s", segments->path, name) >= (int)sizeof path) {
        return FAIL_ERRNO(segments->error, ENAMETOOLONG, "cannot write in %s", segments->path);
    }
    TRY(segments_add(segments, (Segment){.id = segments->next_id++}));
    TRY(check_lmdb(segments, mdb_env_create(&segments->writer)));
    TRY(check_lmdb(segments, mdb_env_set_mapsize(segments->writer, limit / MIB * MIB + 4 * MIB)));
    const unsigned flags = MDB_NOSUBDIR | MDB_NOLOCK | MDB_NOSYNC | MDB_NORDAHEAD;
    return check_lmdb(segments, mdb_env_open(segments->writer, path, flags, 0666));
}

void segments_close_writer(Segments *segments) {
    if (segments->writer) mdb_env_close(segments->writer);
    segments->writer = NULL;
}

void segments_start_writeback(Segments *segments) {
    // Only a head start: the sync that follows reports any failure.
    const int file = writer_file(segments);
    if (file >= 0) (void)sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE);
}

// Begins a transaction that adds a value, and gives the memory to fill.
static int reserve_value(MDB_env *writer, MDB_val *key, MDB_val *value, MDB_txn **transaction) {
    int code = mdb_txn_begin(writer, NULL, 0, transaction);
    if (code != 0) return code;
    MDB_dbi database = 0;
    code = mdb_dbi_open(*transaction, NULL, 0, &database);
    if (code == 0) code = mdb_put(*transaction, database, key, value, MDB_APPEND | MDB_RESERVE);
    if (code != 0) mdb_txn_abort(*transaction);
    return code;
}

// Finds where in the file a value is, and releases the map, whose pages count as resident.
static int locate_value(MDB_env *writer, MDB_val *key, size_t page_size, uint64_t *offset,
                        uint64_t *file_size) {
    int file = -1;
    struct stat status;
    int code = mdb_env_get_fd(writer, &file);
    if (code != 0) return code;
    if (fstat(file, &status) != 0) return errno;
    *file_size = (uint64_t)status.st_size;

    MDB_txn *transaction = NULL;
    code = mdb_txn_begin(writer, NULL, MDB_RDONLY, &transaction);
    if (code != 0) return code;
    MDB_dbi database = 0;
    MDB_val value = {0};
    code = mdb_dbi_open(transaction, NULL, 0, &database);
    if (code == 0) code = mdb_get(transaction, database, key, &value);
    if (code == 0) {
        uint8_t *header = (uint8_t *)value.mv_data - lmdb_header_size;
        size_t page = 0;
        memcpy(&page, header, sizeof page);
        *offset = page * page_size + lmdb_header_size;
        if (page >= *file_size / page_size || *offset + value.mv_size > *file_size) {
            code = MDB_INCOMPATIBLE;
        } else if (madvise(header - page * page_size, *file_size, MADV_DONTNEED) != 0) {
            code = errno;
        }
    }
    mdb_txn_abort(transaction);
    return code;
}

bool segments_write(Segments *segments, const uint8_t *blocks, size_t stride, Extent *extents,
                    size_t count) {
    TRY(error_none(segments->error));
    if (segments->read_only) {
        return FAIL(segments->error, ERROR_SYSTEM, "%s is open for reading only", segments->path);
    }
    size_t size = 0;
    for (size_t i = 0; i < count; i++) size += extents[i].size;
    const size_t system_page = (size_t)getpagesize();
    TRY(segments_check_room(segments, size + lmdb_tree_pages * system_page));
    if (segments->writer && newest(segments)->size >= segments->writer_limit) {
        segments_close_writer(segments);
        TRY(segments_remove_dead(segments, false));
    }
    TRY(segments->writer || open_writer(segments));
    MDB_stat layout;
    TRY(check_lmdb(segments, mdb_env_stat(segments->writer, &layout)));

    uint64_t number = htobe64(segments->writer_bundles++);
    MDB_val key = {sizeof number, &number};
    const size_t padded = max_u64(size, layout.ms_psize - lmdb_header_size);
    MDB_val value = {padded, NULL};
    MDB_txn *transaction = NULL;
    TRY(check_lmdb(segments, reserve_value(segments->writer, &key, &value, &transaction)));
    uint8_t *place = value.mv_data;
    for (size_t i = 0; i < count; i++) place = mempcpy(place, blocks + i * stride, extents[i].size);
    memset(place, 0, padded - size);
    TRY(check_lmdb(segments, mdb_txn_commit(transaction)));

    uint64_t offset = 0;
    uint64_t file_size = 0;
    TRY(check_lmdb(segments,
                   locate_value(segments->writer, &key, layout.ms_psize, &offset, &file_size)));
    Segment *segment = newest(segments);
    for (size_t i = 0; i < count; offset += extents[i++].size) {
        extents[i].segment = segment->id;
        extents[i].offset = (uint32_t)offset;
    }
    segments->counters.bytes_written += file_size - segment->size;
    segments_count_disk(segments, segment->size, file_size);
    segment->size = file_size;
    segment->live += size;
    segments->live_bytes += size;
    return true;
}
