// Reads the values of a config's keys. Errors point into the config.
#ifndef LOCKSTEP_SWEEP_CONFIG_VALUES_H
#define LOCKSTEP_SWEEP_CONFIG_VALUES_H

#include "base/suggest.h"
#include "sweep/config.h"

// Refuses an entry that is of another kind, or empty. `example` shows what it takes.
bool config_require(Config *config, const YamlNode *entry, YamlKind kind, const char *example);

// Refuses a key. `nearest` has been offered every key that is known there.
bool config_unknown_key(Config *config, const YamlNode *entry, const Suggestion *nearest);

// Reads one value, or a list of them, as the points of an axis like `shape`.
const Axis *config_read_axis(Config *config, const YamlNode *entry, Axis shape);

// Adds to what is expected already. A null takes an expectation back.
bool config_read_expectations(Config *config, const YamlNode *entry, Fields *expected);

bool config_read_flag(Config *config, const YamlNode *entry, FlagId id, Flags *flags);
bool config_read_slurm(Config *config, const YamlNode *entry);

#endif
