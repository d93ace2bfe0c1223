#include "report/prose.h"

#include <string.h>

enum {
    LINE_WIDTH = 80
};

size_t prose_width(const char *text) {
    size_t width = 0;
    for (; *text; text++) width += ((unsigned char)*text & 0xC0) != 0x80;
    return width;
}

size_t prose_put(FILE *out, const char *text) {
    for (const unsigned char *next = (const unsigned char *)text; *next; next++) {
        fputc(*next < ' ' || *next == 0x7F ? ' ' : *next, out);
    }
    return prose_width(text);
}

void prose_wrap(FILE *out, size_t indent, const char *text) {
    for (size_t column = indent; *text; text += strspn(text, " ")) {
        const size_t length = strcspn(text, " ");
        if (column > indent && column + 1 + length > LINE_WIDTH) {
            fprintf(out, "\n%*s", (int)indent, "");
            column = indent;
        }
        fprintf(out, "%s%.*s", column > indent ? " " : "", (int)length, text);
        column += length + (column > indent);
        text += length;
    }
    fputc('\n', out);
}
