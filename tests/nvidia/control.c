// What a test tells the stand-in, and what it hears back.

#include "standin.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <unistd.h>

int setting(const char *name, int otherwise) {
    const char *value = getenv(name);
    return value ? atoi(value) : otherwise;
}

bool is_told_to_fail(const char *function) {
    static atomic_int calls;
    const char *order = getenv("STANDIN_FAIL");
    size_t length = strlen(function);
    if (!order || strcspn(order, ":") != length || strncmp(order, function, length)) return false;
    return ++calls >= (order[length] ? atoi(order + length + 1) : 1);
}

void log_line(const char *format, ...) {
    const char *path = getenv("STANDIN_LOG");
    if (!path) return;
    char line[256];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    line[length] = '\n';
    // One write for each line, so that threads and processes do not mix theirs.
    int file = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0644);
    if (write(file, line, length + 1) < 0) abort();
    close(file);
}
