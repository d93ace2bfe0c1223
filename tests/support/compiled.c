#include "support/compiled.h"

#include "base/numbers.h"
#include "support/testing.h"

#include <stdio.h>
#include <string.h>

static void start(Compiled *compiled) {
    memset(compiled, 0, sizeof *compiled);
    compiled->budget.limit = 64 * MIB;
}

static bool create(Compiled *compiled, SystemOptions options) {
    options.model = &compiled->model;
    options.spec = compiled->spec.text ? &compiled->spec : NULL;
    return systems_create(&compiled->systems, &options, &compiled->budget, &compiled->error);
}

static bool decode(Compiled *compiled, Source *source, const char *name, const char *text) {
    return source_decode(source, name, text, strlen(text), &compiled->budget, &compiled->error);
}

bool compiled_from_text(Compiled *compiled, const char *model, const char *spec,
                        SystemOptions options) {
    start(compiled);
    return decode(compiled, &compiled->model, "model.lks", model) &&
           (!spec || decode(compiled, &compiled->spec, "spec.lks", spec)) &&
           create(compiled, options);
}

bool compiled_from_file(Compiled *compiled, const char *path, SystemOptions options) {
    start(compiled);
    SpecName spec;
    TRY(source_read(&compiled->model, path, &compiled->budget, &compiled->error));
    TRY(source_spec_name(&compiled->model, &spec, &compiled->budget, &compiled->error));
    if (spec.name[0]) {
        char beside[2 * MAX_SPEC_NAME];
        const int folder = (int)(strrchr(path, '/') - path);
        (void)snprintf(beside, sizeof beside, "%.*s/%s", folder, path, spec.name);
        TRY(source_read(&compiled->spec, beside, &compiled->budget, &compiled->error));
    }
    return create(compiled, options);
}

void compiled_close(Compiled *compiled) {
    systems_destroy(&compiled->systems);
    source_free(&compiled->model);
    source_free(&compiled->spec);
    assert_int_equal(budget_available(&compiled->budget), compiled->budget.limit);
}
