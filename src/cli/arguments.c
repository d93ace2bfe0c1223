#include "cli/arguments.h"

#include <string.h>

enum {
    NAME_SIZE = 128
};

static const LockstepOption *find(const ArgumentReader *reader, const char *name, char letter) {
    for (size_t index = 0;; index++) {
        const LockstepOption *option = reader->option(reader->context, index);
        if (!option || (letter ? option->letter == letter : strcmp(option->name, name) == 0)) {
            return option;
        }
    }
}

// Returns whether it used `next` as the value.
static bool read_option(const ArgumentReader *reader, const char *word, const char *next) {
    const LockstepOption *option = word[1] == '-' ? NULL : find(reader, "", word[1]);
    char name[NAME_SIZE];
    const char *value = NULL;
    if (option) {
        if (word[2]) value = word + 2 + (word[2] == '=');
    } else {
        word += strspn(word, "-");
        const size_t length = strcspn(word, "=");
        (void)snprintf(name, sizeof name, "%.*s", (int)length, word);
        for (char *bar = strchr(name, '_'); bar; bar = strchr(bar, '_')) *bar = '-';
        if (word[length]) value = word + length + 1;
        option = find(reader, name, 0);
    }
    // In `--store --json`, the value was forgotten: nobody means a folder of that name.
    const bool uses_next =
        option && option->argument && !value && next && strncmp(next, "--", 2) != 0;
    reader->take_option(reader->context, option ? option->name : name, uses_next ? next : value);
    return uses_next;
}

bool arguments_read(const ArgumentReader *reader, int argc, char **argv) {
    bool options_ended = false;
    for (int i = 1; i < argc; i++) {
        const char *word = argv[i];
        if (options_ended || word[0] != '-' || !word[1]) {
            reader->take_input(reader->context, word);
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            return false;
        } else if (read_option(reader, word, i + 1 < argc ? argv[i + 1] : NULL)) {
            i++;
        }
    }
    return true;
}
