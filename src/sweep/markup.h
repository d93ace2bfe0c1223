// A table in each format. Whatever a cell holds stays text.
#ifndef LOCKSTEP_SWEEP_MARKUP_H
#define LOCKSTEP_SWEEP_MARKUP_H

#include "sweep/table.h"

typedef enum {
    MARKUP_TEXT,
    MARKUP_CSV,
    MARKUP_MARKDOWN,
    MARKUP_LATEX,
    MARKUP_HTML, // the text table, fit for a <pre>
} Markup;

void markup_table(FILE *out, const Table *table, Markup markup);

// Writes one line of valid UTF-8 so that it shows as it is.
void markup_escape(FILE *out, const char *text, Markup markup);

#endif
