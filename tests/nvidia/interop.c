// libcuda: OpenGL's buffers as device memory. Mapping one maps it in the calling thread's EGL context.

#include "standin.h"

#include <dlfcn.h>

enum { GL_MAP_READ_BIT = 1, GL_MAP_WRITE_BIT = 2, GL_BUFFER_SIZE = 0x8764 };
enum { READ_ONLY = 1, WRITE_DISCARD = 2 };

struct resource {
    CUcontext context;
    unsigned buffer, flags;
    int bytes;
    CUdeviceptr mapped;
};

static void *egl(const char *name) {
    void *library = dlopen("libEGL.so.1", RTLD_LAZY);
    return library ? dlsym(library, name) : NULL;
}

static bool has_gl_context(void) {
    void *(*current)(void) = egl("eglGetCurrentContext");
    return current && current();
}

static void *gl(const char *name) {
    void *(*find)(const char *) = egl("eglGetProcAddress");
    return find(name);
}

#define NEEDS_BOTH_CONTEXTS \
    NEEDS_CONTEXT;          \
    if (!has_gl_context()) return INVALID_GRAPHICS_CONTEXT

int cuGLGetDevices_v2(unsigned *count, CUdevice *devices, unsigned room, int which) {
    MAY_FAIL(CUDA_ERROR_UNKNOWN);
    if (!has_gl_context()) return INVALID_GRAPHICS_CONTEXT;
    *count = 1;
    if (room) *devices = setting("STANDIN_GL_DEVICE", 0);
    return 0;
}

int cuGraphicsGLRegisterBuffer(struct resource **resource, unsigned buffer, unsigned flags) {
    NEEDS_BOTH_CONTEXTS;
    void (*get)(unsigned, unsigned, int *) = gl("glGetNamedBufferParameteriv");
    int bytes = 0;
    get(buffer, GL_BUFFER_SIZE, &bytes);
    if (!bytes) return INVALID_VALUE;
    *resource = malloc(sizeof **resource);
    **resource = (struct resource){current_context(), buffer, flags, bytes, 0};
    return 0;
}

int cuGraphicsMapResources(unsigned count, struct resource **resources, CUstream stream) {
    NEEDS_BOTH_CONTEXTS;
    void *(*map)(unsigned, intptr_t, intptr_t, unsigned) = gl("glMapNamedBufferRange");
    for (unsigned index = 0; index < count; index++) {
        struct resource *resource = resources[index];
        if (resource->context != current_context()) return INVALID_CONTEXT;
        if (resource->mapped) return ALREADY_MAPPED;
        unsigned access = (resource->flags == WRITE_DISCARD ? 0 : GL_MAP_READ_BIT) |
                          (resource->flags == READ_ONLY ? 0 : GL_MAP_WRITE_BIT);
        void *memory = map(resource->buffer, 0, resource->bytes, access);
        if (!memory) return CANNOT_MAP;
        resource->mapped = expose(memory, resource->bytes);
    }
    return 0;
}

int cuGraphicsResourceGetMappedPointer_v2(CUdeviceptr *pointer, size_t *bytes, struct resource *resource) {
    NEEDS_BOTH_CONTEXTS;
    if (!resource->mapped) return NOT_MAPPED;
    *pointer = resource->mapped, *bytes = resource->bytes;
    return 0;
}

static int unmap(struct resource *resource) {
    if (!withdraw(resource->mapped)) return NOT_MAPPED;
    uint8_t (*unmap_buffer)(unsigned) = gl("glUnmapNamedBuffer");
    unmap_buffer(resource->buffer);
    resource->mapped = 0;
    return 0;
}

int cuGraphicsUnmapResources(unsigned count, struct resource **resources, CUstream stream) {
    NEEDS_BOTH_CONTEXTS;
    int code = 0;
    for (unsigned index = 0; index < count && !code; index++) code = unmap(resources[index]);
    return code;
}

int cuGraphicsUnregisterResource(struct resource *resource) {
    NEEDS_BOTH_CONTEXTS;
    unmap(resource);
    free(resource);
    return 0;
}
