#include "run/standing.h"

#include "base/numbers.h"
#include "run/files.h"
#include "run/units.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

enum {
    BODY_SIZE = STANDING_FILE_SIZE - SEAL_SIZE,
    READ_ATTEMPTS = 5,
};

typedef struct {
    const char *name;
    size_t offset;
    size_t text_size; // 0 for a number
} Field;

// clang-format off
#define NUMBER(member) {#member, offsetof(Standing, member), 0}
#define TEXT(member) {#member, offsetof(Standing, member), sizeof(((Standing *)0)->member)}
static const Field fields[] = {
    NUMBER(stage), NUMBER(process), NUMBER(resumes), NUMBER(milliseconds), NUMBER(round),
    NUMBER(rounds), NUMBER(done), NUMBER(total), NUMBER(rate), NUMBER(milliseconds_left),
    NUMBER(memory), NUMBER(peak_memory), NUMBER(disk), NUMBER(peak_disk), NUMBER(bytes_read),
    NUMBER(bytes_written), NUMBER(checkpoints), TEXT(phase), TEXT(activity), TEXT(reason),
};
// clang-format on

// Adds to a string as much as fits.
__attribute__((format(printf, 3, 4))) static void append(char *text, size_t size,
                                                         const char *format, ...) {
    const size_t length = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text + length, size - length, format, arguments);
    va_end(arguments);
}

bool standing_write(const Standing *standing, int file, const char *path, Error *error) {
    char record[STANDING_FILE_SIZE + 1] = STANDING_MAGIC;
    for (const Field *field = fields; field < fields + COUNT_OF(fields); field++) {
        const void *member = (const char *)standing + field->offset;
        if (field->text_size) {
            append(record, BODY_SIZE, "%s %.*s\n", field->name, (int)strcspn(member, "\n"),
                   (const char *)member);
        } else {
            append(record, BODY_SIZE, "%s %" PRIu64 "\n", field->name, *(const uint64_t *)member);
        }
    }
    const size_t length = strlen(record);
    memset(record + length, ' ', BODY_SIZE - length);
    record[BODY_SIZE - 1] = '\n';
    seal_format(XXH3_64bits(record, BODY_SIZE), record + BODY_SIZE);
    const ssize_t written = pwrite(file, record, STANDING_FILE_SIZE, 0);
    return written == STANDING_FILE_SIZE ||
           FAIL_ERRNO(error, written < 0 ? errno : ENOSPC, "cannot write %s", path);
}

static void take_line(Standing *standing, const char *line) {
    const size_t length = strcspn(line, " ");
    for (const Field *field = fields; line[length] && field < fields + COUNT_OF(fields); field++) {
        if (strlen(field->name) != length || strncmp(line, field->name, length) != 0) continue;
        void *member = (char *)standing + field->offset;
        if (field->text_size) {
            append(member, field->text_size, "%s", line + length + 1);
        } else {
            (void)parse_count(line + length + 1, member);
        }
    }
}

static bool read_whole(int file, char record[STANDING_FILE_SIZE + 1]) {
    TRY(pread(file, record, STANDING_FILE_SIZE + 1, 0) == STANDING_FILE_SIZE);
    char seal[SEAL_SIZE + 1];
    seal_format(XXH3_64bits(record, BODY_SIZE), seal);
    return memcmp(seal, record + BODY_SIZE, SEAL_SIZE) == 0;
}

bool standing_read(Standing *standing, const char *path, Error *error) {
    *standing = (Standing){0};
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0 && errno == ENOENT) return FAIL(error, ERROR_DAMAGED, "%s is missing", path);
    if (file < 0) return FAIL_ERRNO(error, errno, "cannot read %s", path);
    char record[STANDING_FILE_SIZE + 1];
    bool whole = read_whole(file, record);
    // A read may overlap a write.
    for (unsigned attempt = 1; !whole && attempt < READ_ATTEMPTS; attempt++) {
        (void)usleep(1000);
        whole = read_whole(file, record);
    }
    (void)close(file);
    if (!whole) return FAIL(error, ERROR_DAMAGED, "%s is damaged: its checksum is wrong", path);
    record[BODY_SIZE] = '\0';
    for (char *rest = record; rest;) take_line(standing, strsep(&rest, "\n"));
    return true;
}

bool standing_counts_bytes(const Standing *standing) {
    return strncmp(standing->activity, "reading the file", strlen("reading the file")) == 0;
}

static void append_progress(const Standing *standing, char *line, bool brief) {
    const size_t size = PROGRESS_LINE_SIZE;
    const bool bytes = standing_counts_bytes(standing);
    Shown (*const show)(uint64_t) = bytes ? show_size : brief ? show_rounded : show_count;
    if (*standing->activity && !brief) append(line, size, ": %s", standing->activity);
    if (standing->round && !brief) {
        append(line, size, ", round %" PRIu64, standing->round);
        if (standing->rounds) append(line, size, "/%" PRIu64, standing->rounds);
    }
    if (standing->done && !(brief && standing->total)) {
        append(line, size, ", %s%s", show(standing->done).text, brief ? "" : " so far");
    }
    if (standing->total) {
        const double part = (double)standing->done / (double)standing->total;
        append(line, size, ", %d%%", part < 1 ? (int)(100 * part) : 100);
    }
    if (standing->rate) {
        append(line, size, ", %s%s/s", (bytes ? show_size : show_rounded)(standing->rate).text,
               bytes || brief ? "" : " states");
    }
}

void standing_line(const Standing *standing, char line[PROGRESS_LINE_SIZE], bool brief) {
    (void)snprintf(line, PROGRESS_LINE_SIZE, "%s", standing->phase);
    append_progress(standing, line, brief);
    append(line, PROGRESS_LINE_SIZE, ", %s %s, disk %s", brief ? "RAM" : "memory",
           show_size(standing->memory).text, show_size(standing->disk).text);
    if (standing->milliseconds_left >= 1000) {
        append(line, PROGRESS_LINE_SIZE, ", %s left%s",
               show_duration(standing->milliseconds_left).text, brief ? "" : " in this pass");
    }
}
