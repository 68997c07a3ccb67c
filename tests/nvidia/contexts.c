// libcuda: devices, contexts, streams and the names of errors. All work is done at once, so a stream is
// never busy.

#include "standin.h"

static struct CUctx_st primary[] = {{0}, {1}};
static _Thread_local CUcontext stack[32];
static _Thread_local int depth;

static int devices(void) {
    int asked = setting("STANDIN_DEVICES", 1);
    return asked < 2 ? asked : 2;
}

#define NEEDS_DEVICE              \
    MAY_FAIL(CUDA_ERROR_UNKNOWN); \
    if (device < 0 || device >= devices()) return INVALID_DEVICE

CUcontext current_context(void) { return depth ? stack[depth - 1] : NULL; }

static int push(CUcontext context) {
    if (!context || depth == sizeof stack / sizeof *stack) return INVALID_CONTEXT;
    stack[depth++] = context;
    return 0;
}

int cuInit(unsigned flags) {
    MAY_FAIL(CUDA_ERROR_UNKNOWN);
    return devices() ? 0 : NO_DEVICE;
}

int cuDriverGetVersion(int *version) {
    *version = 13000;
    return 0;
}

int cuDeviceGetCount(int *count) {
    MAY_FAIL(CUDA_ERROR_UNKNOWN);
    *count = devices();
    return 0;
}

int cuDeviceGet(CUdevice *handle, int device) {
    NEEDS_DEVICE;
    *handle = device;
    return 0;
}

int cuDeviceGetName(char *name, int room, CUdevice device) {
    NEEDS_DEVICE;
    snprintf(name, room, "Stand-in %d", device);
    return 0;
}

int cuDeviceGetAttribute(int *value, CUdevice_attribute attribute, CUdevice device) {
    NEEDS_DEVICE;
    switch (attribute) {
    case CU_DEVICE_ATTRIBUTE_TEXTURE_ALIGNMENT: *value = 512; break;
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: *value = 8; break;
    case CU_DEVICE_ATTRIBUTE_PCI_BUS_ID: *value = 1 + device; break;
    default: *value = 0;
    }
    return 0;
}

int cuDeviceComputeCapability(int *major, int *minor, CUdevice device) {
    NEEDS_DEVICE;
    *major = 8, *minor = 0;
    return 0;
}

int cuCtxCreate_v2(CUcontext *context, unsigned flags, CUdevice device) {
    NEEDS_DEVICE;
    *context = malloc(sizeof **context);
    (*context)->device = device;
    return push(*context);
}

int cuCtxDestroy_v2(CUcontext context) {
    if (!context) return INVALID_CONTEXT;
    depth -= current_context() == context;
    free(context);
    return 0;
}

int cuCtxPushCurrent_v2(CUcontext context) {
    MAY_FAIL(CUDA_ERROR_UNKNOWN);
    return push(context);
}

int cuCtxPopCurrent_v2(CUcontext *context) {
    NEEDS_CONTEXT;
    if (context) *context = current_context();
    depth--;
    return 0;
}

int cuCtxSetCurrent(CUcontext context) {
    MAY_FAIL(CUDA_ERROR_UNKNOWN);
    depth -= depth > 0;
    return context ? push(context) : 0;
}

int cuCtxGetCurrent(CUcontext *context) {
    MAY_FAIL(CUDA_ERROR_UNKNOWN);
    *context = current_context();
    return 0;
}

int cuCtxGetDevice(CUdevice *device) {
    NEEDS_CONTEXT;
    *device = current_context()->device;
    return 0;
}

int cuDevicePrimaryCtxRetain(CUcontext *context, CUdevice device) {
    NEEDS_DEVICE;
    *context = &primary[device];
    return 0;
}

int cuDevicePrimaryCtxGetState(CUdevice device, unsigned *flags, int *is_active) {
    NEEDS_DEVICE;
    *flags = *is_active = 0;
    return 0;
}

int cuDevicePrimaryCtxSetFlags(CUdevice device, unsigned flags) {
    NEEDS_DEVICE;
    return 0;
}

int cuDevicePrimaryCtxRelease(CUdevice device) {
    NEEDS_DEVICE;
    return 0;
}

int cuDevicePrimaryCtxRelease_v2(CUdevice device) { return cuDevicePrimaryCtxRelease(device); }

int cuStreamCreate(CUstream *stream, unsigned flags) {
    NEEDS_CONTEXT;
    *stream = (CUstream)current_context();
    return 0;
}

#define DOES_NOTHING(name) \
    int name(void) {       \
        NEEDS_CONTEXT;     \
        return 0;          \
    }
DOES_NOTHING(cuCtxSynchronize)
DOES_NOTHING(cuStreamSynchronize)
DOES_NOTHING(cuStreamQuery)
DOES_NOTHING(cuStreamDestroy_v2)

int cuGetErrorName(int code, const char **name) {
    switch (code) {
#define NAME(code) case code: *name = "CUDA_ERROR_" #code; break
        NAME(INVALID_VALUE);
        NAME(OUT_OF_MEMORY);
        NAME(NO_DEVICE);
        NAME(INVALID_DEVICE);
        NAME(INVALID_CONTEXT);
        NAME(ALREADY_MAPPED);
        NAME(NOT_MAPPED);
        NAME(INVALID_GRAPHICS_CONTEXT);
        NAME(NOT_SUPPORTED);
    case CANNOT_MAP: *name = "CUDA_ERROR_MAP_FAILED"; break;
    default: *name = code ? "CUDA_ERROR_UNKNOWN" : "CUDA_SUCCESS";
    }
    return 0;
}

int cuGetErrorString(int code, const char **text) { return cuGetErrorName(code, text); }
