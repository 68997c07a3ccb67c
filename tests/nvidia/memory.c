// libcuda: device memory and copies. A device pointer is a host pointer with a high bit set, so a
// program that reads through one crashes.

#include "standin.h"

#include <pthread.h>

#define DEVICE_BIT (1ull << 54)

static struct piece {
    CUdeviceptr start;
    size_t bytes;
    struct piece *next;
} *pieces;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

CUdeviceptr expose(void *memory, size_t bytes) {
    struct piece *piece = malloc(sizeof *piece);
    pthread_mutex_lock(&lock);
    *piece = (struct piece){(uintptr_t)memory | DEVICE_BIT, bytes, pieces};
    pieces = piece;
    pthread_mutex_unlock(&lock);
    return (uintptr_t)memory | DEVICE_BIT;
}

void *withdraw(CUdeviceptr pointer) {
    pthread_mutex_lock(&lock);
    struct piece **link = &pieces;
    while (*link && (*link)->start != pointer) link = &(*link)->next;
    struct piece *found = *link;
    if (found) *link = found->next;
    pthread_mutex_unlock(&lock);
    void *memory = found ? (void *)(pointer ^ DEVICE_BIT) : NULL;
    free(found);
    return memory;
}

uint8_t *behind(CUdeviceptr pointer, size_t bytes) {
    pthread_mutex_lock(&lock);
    struct piece *piece = pieces;
    while (piece && (pointer < piece->start || pointer + bytes > piece->start + piece->bytes))
        piece = piece->next;
    pthread_mutex_unlock(&lock);
    return piece ? (uint8_t *)(pointer ^ DEVICE_BIT) : NULL;
}

static int allocate(CUdeviceptr *pointer, size_t bytes) {
    if (!bytes) return INVALID_VALUE;
    void *memory = aligned_alloc(512, ROUND_UP(bytes, 512));
    if (!memory) return OUT_OF_MEMORY;
    *pointer = expose(memset(memory, 0xcd, bytes), bytes);
    return 0;
}

int cuMemAlloc_v2(CUdeviceptr *pointer, size_t bytes) {
    NEEDS_CONTEXT;
    return allocate(pointer, bytes);
}

int cuMemAllocPitch_v2(CUdeviceptr *pointer, size_t *pitch, size_t row, size_t rows, unsigned element) {
    NEEDS_CONTEXT;
    *pitch = ROUND_UP(row, 512);
    return allocate(pointer, *pitch * rows);
}

int cuMemFree_v2(CUdeviceptr pointer) {
    NEEDS_CONTEXT;
    void *memory = withdraw(pointer);
    if (!memory) return INVALID_VALUE;
    free(memory);
    return 0;
}

int cuMemGetInfo_v2(size_t *available, size_t *total) {
    NEEDS_CONTEXT;
    *available = *total = (size_t)setting("STANDIN_MEGABYTES", 8192) << 20;
    return 0;
}

// One side of a copy, or null if its pointer is not of its type or its rows do not fit.
static uint8_t *side(const CUDA_MEMCPY2D *copy, CUmemorytype type, const void *host, CUdeviceptr device,
                     size_t x, size_t y, size_t pitch) {
    size_t offset = y * pitch + x, bytes = (copy->Height - 1) * pitch + copy->WidthInBytes;
    if (x + copy->WidthInBytes > pitch) return NULL;
    if (type == CU_MEMORYTYPE_DEVICE) return behind(device + offset, bytes);
    bool is_host = type == CU_MEMORYTYPE_HOST && host && !((uintptr_t)host & DEVICE_BIT);
    return is_host ? (uint8_t *)host + offset : NULL;
}

static int copy_rows(const CUDA_MEMCPY2D *c) {
    if (!c->Height || !c->WidthInBytes) return 0;
    uint8_t *from = side(c, c->srcMemoryType, c->srcHost, c->srcDevice, c->srcXInBytes, c->srcY, c->srcPitch);
    uint8_t *to = side(c, c->dstMemoryType, c->dstHost, c->dstDevice, c->dstXInBytes, c->dstY, c->dstPitch);
    if (!from || !to) return INVALID_VALUE;
    for (size_t row = 0; row < c->Height; row++)
        memcpy(to + row * c->dstPitch, from + row * c->srcPitch, c->WidthInBytes);
    log_line("copy %cto%c %zu", " HD"[c->srcMemoryType], " HD"[c->dstMemoryType], c->WidthInBytes * c->Height);
    return 0;
}

int cuMemcpy2D_v2(const CUDA_MEMCPY2D *copy) {
    NEEDS_CONTEXT;
    return copy_rows(copy);
}

int cuMemcpy2DAsync_v2(const CUDA_MEMCPY2D *copy, CUstream stream) {
    NEEDS_CONTEXT;
    return copy_rows(copy);
}

#define LINEAR_COPY(name, FROM, TO)                                                                      \
    int name(uintptr_t to, uintptr_t from, size_t bytes) {                                               \
        NEEDS_CONTEXT;                                                                                   \
        return copy_rows(&(CUDA_MEMCPY2D){                                                               \
            .srcMemoryType = CU_MEMORYTYPE_##FROM, .srcHost = (void *)from, .srcDevice = from,           \
            .dstMemoryType = CU_MEMORYTYPE_##TO, .dstHost = (void *)to, .dstDevice = to,                 \
            .srcPitch = bytes, .dstPitch = bytes, .WidthInBytes = bytes, .Height = 1});                  \
    }
LINEAR_COPY(cuMemcpyDtoH_v2, DEVICE, HOST)
LINEAR_COPY(cuMemcpyDtoHAsync_v2, DEVICE, HOST)
LINEAR_COPY(cuMemcpyHtoD_v2, HOST, DEVICE)
LINEAR_COPY(cuMemcpyHtoDAsync_v2, HOST, DEVICE)
LINEAR_COPY(cuMemcpyDtoD_v2, DEVICE, DEVICE)
LINEAR_COPY(cuMemcpyDtoDAsync_v2, DEVICE, DEVICE)
