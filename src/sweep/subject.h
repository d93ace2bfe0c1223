// The models of a sweep, each with its specification, read once however many runs they have.
#ifndef LOCKSTEP_SWEEP_SUBJECT_H
#define LOCKSTEP_SWEEP_SUBJECT_H

#include "sweep/config.h"

typedef struct Subject {
    const char *written_model, *written_spec; // as in the config; the second may be NULL
    Input model, spec;
    Source model_source, spec_source;
    struct Subject *next;
} Subject;

// Finds the subject in the list, or reads and adds it. `spec` may be NULL. A model is named by its
// file, or by its path if the config has another of that name.
const Subject *subject_get(Subject **list, Config *config, const Point *model, const Point *spec);

void subjects_free(Subject *list);

#endif
