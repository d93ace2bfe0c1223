#include "sweep/text.h"

#include <stdarg.h>
#include <string.h>

char *text_copy(Arena *arena, const char *text) {
    return text_format(arena, "%s", text);
}

char *text_format(Arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = arena_alloc(arena, size, 1);
    if (!text) return NULL;
    va_start(arguments, format);
    (void)vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

int text_compare(const char *a, const char *b) {
    return a && b ? strcmp(a, b) : (a != NULL) - (b != NULL);
}

static bool is_control(unsigned char byte) {
    return byte < ' ' || byte == 0x7F;
}

bool text_has_control(const char *text) {
    while (*text && !is_control((unsigned char)*text)) text++;
    return *text;
}

// The length of the UTF-8 character at `bytes`, or 0 if there is none.
static size_t character_length(const unsigned char *bytes) {
    if (bytes[0] < 0x80) return 1;
    if (bytes[0] < 0xC2 || bytes[0] > 0xF4) return 0;
    const unsigned least = bytes[0] == 0xE0 ? 0xA0 : bytes[0] == 0xF0 ? 0x90 : 0x80;
    const unsigned most = bytes[0] == 0xED ? 0x9F : bytes[0] == 0xF4 ? 0x8F : 0xBF;
    if (bytes[1] < least || bytes[1] > most) return 0;
    const size_t length = bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
    for (size_t i = 2; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80) return 0;
    }
    return length;
}

void text_clean(char *text) {
    while (*text) {
        if (is_control((unsigned char)*text)) *text = ' ';
        const size_t length = character_length((const unsigned char *)text);
        if (length == 0) *text++ = '?';
        text += length;
    }
}

void template_advance(FILE *out, const char **template, const char *name) {
    char marker[64];
    (void)snprintf(marker, sizeof marker, "@%s@", name);
    const char *found = strstr(*template, marker);
    const size_t length = found ? (size_t)(found - *template) : strlen(*template);
    fwrite(*template, 1, length, out);
    *template += length + (found ? strlen(marker) : 0);
}
