// What the machine, or the container, gives this process.
#ifndef LOCKSTEP_RUN_HOST_H
#define LOCKSTEP_RUN_HOST_H

#include <stdint.h>

// Bytes of RAM, or the limit of the process's control group if that is less.
uint64_t host_memory(void);

// What is left under `ulimit -v` and `ulimit -d`, or UINT64_MAX.
uint64_t host_address_space(void);

unsigned host_cores(void);

// The process's resident memory, now and at its highest.
uint64_t host_resident_bytes(void);
uint64_t host_peak_resident_bytes(void);

// Why the file system of this folder is a poor place for a store, or NULL.
const char *host_file_system_warning(int folder);

#endif
