// Any bytes give the naive reader's graph, or an error in the line where that reader fails.
#include "support/aut_rig.h"
#include "support/testing.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    // Outside a test, cmocka would exit on a failed assertion, and libFuzzer wants a crash.
    assert_int_equal(setenv("CMOCKA_TEST_ABORT", "1", 0), 0);
    if (size == 0) return 0;

    // The first byte may put blank lines before the text, so that a chunk ends anywhere in it.
    const size_t blanks = data[0] < 128 ? 0 : 4096 - (size_t)(data[0] - 128);
    const size_t length = blanks + size - 1;
    char *text = malloc(length + 1);
    assert_non_null(text);
    memset(text, '\n', blanks);
    memcpy(text + blanks, data + 1, size - 1);

    AutRig rig;
    aut_rig_open(&rig, RIG_TINY, 1, text, length);
    const bool read = aut_job_run(&rig.rig.work, &rig.job);
    assert_int_equal(aut_rig_agrees(&rig, text, length), read);
    rig_close(&rig.rig);
    free(text);
    return 0;
}
