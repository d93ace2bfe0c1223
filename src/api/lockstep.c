// The public API, over a job and its reports.
#include "lockstep/lockstep.h"

#include "report/html.h"
#include "report/json.h"
#include "report/text.h"
#include "run/shell.h"
#include "run/units.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define PROGRAM_PREFIX "lockstep "

struct LockstepJob {
    Job job;
    bool has_run;
    char resume[SHELL_LINE_SIZE]; // the whole command, or ""
};

const char *lockstep_version(void) {
    return LOCKSTEP_VERSION;
}

const LockstepOption *lockstep_option(LockstepCommand command, size_t index) {
    for (OptionId id = 0; command <= LOCKSTEP_COMPARE && id < OPTION_COUNT; id++) {
        if (option_applies(id, command) && index-- == 0) return &option_table[id].about;
    }
    return NULL;
}

LockstepJob *lockstep_job_create(LockstepCommand command) {
    // It holds the budget, so it cannot come from it.
    LockstepJob *handle = command <= LOCKSTEP_COMPARE ? calloc(1, sizeof *handle) : NULL;
    if (handle) job_init(&handle->job, command);
    return handle;
}

void lockstep_job_destroy(LockstepJob *handle) {
    if (handle) job_close(&handle->job);
    free(handle);
}

bool lockstep_job_add_input(LockstepJob *handle, const char *path) {
    Job *job = &handle->job;
    if (job->prepared)
        return FAIL(&job->error, ERROR_INPUT, "the job has begun: too late for inputs");
    if (job->input_count == command_input_count(job->command)) {
        return FAIL(&job->error, ERROR_INPUT, "unexpected argument '%s'", path);
    }
    if (!*path || strlen(path) >= PATH_SIZE) {
        return FAIL(&job->error, ERROR_INPUT, "a path is %s", *path ? "too long" : "empty");
    }
    stpcpy(job->inputs[job->input_count++], path);
    return true;
}

bool lockstep_job_set(LockstepJob *handle, const char *option, const char *value) {
    Job *job = &handle->job;
    if (job->prepared)
        return FAIL(&job->error, ERROR_INPUT, "the job has begun: too late for options");
    OptionId id = 0;
    return option_find(job->command, option, &id, &job->error) &&
           options_set(&job->options, id, value, &job->error);
}

void lockstep_job_log_to(LockstepJob *handle, FILE *log) {
    handle->job.monitor.log = log;
}

static LockstepStatus status_of(const Job *job) {
    switch (job->error.kind) {
    case ERROR_NONE: break;
    case ERROR_INPUT: return LOCKSTEP_BAD_INPUT;
    case ERROR_STOPPED: return LOCKSTEP_STOPPED;
    case ERROR_DAMAGED:
    case ERROR_SYSTEM: return LOCKSTEP_FAILED;
    }
    const bool judged = job->result.file && job->command != LOCKSTEP_STATUS;
    return judged && !result_holds(&job->result) ? LOCKSTEP_VIOLATED : LOCKSTEP_OK;
}

LockstepStatus lockstep_job_validate(LockstepJob *handle) {
    (void)job_prepare(&handle->job);
    return status_of(&handle->job);
}

// The same limit would only stop the job again.
static void raise_if_blamed(LockstepJob *handle, const char *option, uint64_t limit) {
    if (!limit || !strstr(handle->job.error.message, option)) return;
    shell_append(handle->resume, option);
    shell_append(handle->resume, spell_size(max_u64(2 * limit, MIB)).text);
}

static LockstepStatus settle(LockstepJob *handle) {
    const Job *job = &handle->job;
    handle->resume[0] = '\0';
    if (job_resumable(job)) {
        stpcpy(handle->resume, PROGRAM_PREFIX "resume");
        shell_append_path(handle->resume, job->folder.path);
        raise_if_blamed(handle, "--disk", job->description.options.number[OPTION_DISK]);
        if (strstr(job->error.message, "raise --memory")) {
            raise_if_blamed(handle, "--memory", job->shares.cap);
        }
        if (job->options.number[OPTION_JSON]) shell_append(handle->resume, "--json");
    }
    return status_of(job);
}

static bool write_page(Job *job) {
    const char *path = job->description.options.html;
    if (!*path || job->command == LOCKSTEP_STATUS || job->command == LOCKSTEP_EXPORT) return true;
    OutputFile page;
    TRY(output_open(&page, path, &job->error));
    (void)report_html(&job->result, page.stream, &job->error);
    return output_close(&page, &job->error);
}

LockstepStatus lockstep_job_run(LockstepJob *handle) {
    if (handle->has_run) return status_of(&handle->job);
    handle->has_run = true;
    if (job_run(&handle->job)) (void)write_page(&handle->job);
    return settle(handle);
}

void lockstep_job_stop(LockstepJob *handle, const char *reason) {
    const char *none = NULL;
    (void)atomic_compare_exchange_strong(&handle->job.work.stop_reason, &none,
                                         reason ? reason : "asked to stop");
}

const char *lockstep_job_error(const LockstepJob *handle) {
    return handle->job.error.message;
}

const char *lockstep_job_store(const LockstepJob *handle) {
    return handle->job.folder.open ? handle->job.folder.path : "";
}

const char *lockstep_job_resume_arguments(const LockstepJob *handle) {
    return *handle->resume ? handle->resume + strlen(PROGRAM_PREFIX) : "";
}

static json_t *summary_of(const LockstepJob *handle) {
    if (!handle->has_run) return NULL;
    return report_summary(&handle->job, status_of(&handle->job), handle->resume);
}

LockstepVerdict lockstep_job_verdict(const LockstepJob *handle, const char *name) {
    json_t *summary = summary_of(handle);
    const json_t *value = json_object_get(json_object_get(summary, "verdicts"), name);
    LockstepVerdict verdict = LOCKSTEP_UNDECIDED;
    if (value) verdict = json_is_true(value) ? LOCKSTEP_HOLDS : LOCKSTEP_FAILS;
    json_decref(summary);
    return verdict;
}

bool lockstep_job_count(const LockstepJob *handle, const char *name, uint64_t *count) {
    json_t *summary = summary_of(handle);
    const json_t *value = summary;
    while (value && *name) {
        const size_t length = strcspn(name, ".");
        value = json_object_getn(value, name, length);
        name += length + (name[length] == '.');
    }
    const bool found = json_is_integer(value);
    if (found) *count = (uint64_t)json_integer_value(value);
    json_decref(summary);
    return found;
}

LockstepStatus lockstep_job_write(LockstepJob *handle, LockstepFormat format, FILE *out) {
    Job *job = &handle->job;
    if (!handle->has_run) error_record(&job->error, ERROR_INPUT, "the job has not been run");
    const LockstepStatus status = status_of(job);
    const bool json = format == LOCKSTEP_JSON ||
                      (format == LOCKSTEP_AS_ASKED && job->options.number[OPTION_JSON]);
    const Options *options = &job->description.options;
    const bool taken =
        out == stdout && job->command != LOCKSTEP_STATUS &&
        (path_is_standard_output(options->output) || path_is_standard_output(options->html));
    errno = 0;
    if (json) {
        (void)report_json(job, status, handle->resume, out, &job->error);
    } else if (error_none(&job->error) && !taken) {
        (void)report_text(job, out, &job->error);
    }
    if (fflush(out) != 0 || ferror(out)) {
        error_record(&job->error, job->folder.progress_file >= 0 ? ERROR_STOPPED : ERROR_SYSTEM,
                     "cannot print the result: %s", strerror(errno ? errno : EIO));
    }
    return settle(handle);
}
