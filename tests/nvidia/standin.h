// A stand-in for libcuda, libnvcuvid and libnvidia-encode, built as one library with three names.
// docs/testing.md says what it does and lists its variables. This is what its files share.

#define _GNU_SOURCE
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <ffnvcodec/dynlink_cuda.h>

// CUDA's error codes, which FFmpeg's header lacks.
enum {
    INVALID_VALUE = 1,
    OUT_OF_MEMORY = 2,
    NO_DEVICE = 100,
    INVALID_DEVICE = 101,
    INVALID_CONTEXT = 201,
    CANNOT_MAP = 205,
    ALREADY_MAPPED = 208,
    NOT_MAPPED = 211,
    INVALID_GRAPHICS_CONTEXT = 219,
    NOT_SUPPORTED = 801,
};

struct CUctx_st {
    int device;
};

#define ROUND_UP(value, step) (((value) + (step) - 1) / (step) * (step))

// Every function starts with one of these two.
#define MAY_FAIL(code) \
    if (is_told_to_fail(__func__)) return code
#define NEEDS_CONTEXT             \
    MAY_FAIL(CUDA_ERROR_UNKNOWN); \
    if (!current_context()) return INVALID_CONTEXT

// control.c
int setting(const char *name, int otherwise);
bool is_told_to_fail(const char *function);
__attribute__((format(printf, 1, 2))) void log_line(const char *format, ...);

// contexts.c
CUcontext current_context(void);

// memory.c: makes host memory known as device memory, and forgets it again.
CUdeviceptr expose(void *memory, size_t bytes);
void *withdraw(CUdeviceptr pointer);
// Null unless all the bytes are in one piece of device memory.
uint8_t *behind(CUdeviceptr pointer, size_t bytes);

// h264.c
struct sequence {
    unsigned width, height, aspect[2], rate[2];
    bool reorders, has_signal_type, is_full_range, has_colours;
    unsigned primaries, transfer, matrix;
};
struct picture {
    const uint8_t *planes[3];
    // `chroma_step` is 2 where Cb and Cr are interleaved.
    size_t pitch, chroma_pitch, chroma_step;
    bool is_idr, is_reference;
    unsigned frame_num, order, idr_id;
};
// Each writes units with start codes, and returns their length.
size_t write_parameter_sets(uint8_t *to, const struct sequence *sequence);
size_t write_picture(uint8_t *to, const struct sequence *sequence, const struct picture *picture);
