// The functions that FFmpeg's loader insists on, and that no test calls.

#include "standin.h"

#define ABSENT(name) \
    int name(void) { return NOT_SUPPORTED; }

ABSENT(cuCtxSetLimit) ABSENT(cuMemAllocManaged) ABSENT(cuMemsetD8Async) ABSENT(cuMemcpy)
ABSENT(cuMemcpyAsync) ABSENT(cuDevicePrimaryCtxReset) ABSENT(cuStreamAddCallback) ABSENT(cuStreamWaitEvent)
ABSENT(cuEventCreate) ABSENT(cuEventDestroy_v2) ABSENT(cuEventSynchronize) ABSENT(cuEventQuery)
ABSENT(cuEventRecord) ABSENT(cuLaunchKernel) ABSENT(cuLinkCreate) ABSENT(cuLinkAddData)
ABSENT(cuLinkComplete) ABSENT(cuLinkDestroy) ABSENT(cuModuleLoadData) ABSENT(cuModuleUnload)
ABSENT(cuModuleGetFunction) ABSENT(cuModuleGetGlobal) ABSENT(cuTexObjectCreate) ABSENT(cuTexObjectDestroy)
ABSENT(cuGraphicsGLRegisterImage) ABSENT(cuGraphicsSubResourceGetMappedArray) ABSENT(cuDeviceGetUuid)
ABSENT(cuDeviceGetByPCIBusId) ABSENT(cuDeviceGetPCIBusId) ABSENT(cuArrayCreate_v2) ABSENT(cuArray3DCreate_v2)
ABSENT(cuArrayDestroy) ABSENT(cuvidGetDecodeStatus) ABSENT(cuvidReconfigureDecoder)
ABSENT(cuvidCtxLockCreate) ABSENT(cuvidCtxLockDestroy) ABSENT(cuvidCtxLock) ABSENT(cuvidCtxUnlock)
ABSENT(cuvidCreateVideoSource) ABSENT(cuvidCreateVideoSourceW) ABSENT(cuvidDestroyVideoSource)
ABSENT(cuvidSetVideoSourceState) ABSENT(cuvidGetVideoSourceState) ABSENT(cuvidGetSourceVideoFormat)
ABSENT(cuvidGetSourceAudioFormat) ABSENT(cuvidCreateVideoParser) ABSENT(cuvidParseVideoData)
ABSENT(cuvidDestroyVideoParser)
