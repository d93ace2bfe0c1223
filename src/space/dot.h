// Graphviz's DOT language, out.
#ifndef LOCKSTEP_SPACE_DOT_H
#define LOCKSTEP_SPACE_DOT_H

#include "space/aut.h"

// Like `aut_write`. The initial state has a double border, and silent steps are dashed.
bool dot_write(Work *work, const Graph *graph, const Dictionary *labels, const GraphOutput *output);

#endif
