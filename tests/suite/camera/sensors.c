// Preloaded, this plays Video4Linux nodes with V4L2_CAP_IO_MC, which vivid does not have.
//
// The working folder's `dev` is listed in place of /dev. Of the nodes that may be named there:
//   video200 to video239  the raw nodes of one device, with no format
//   video240              another device's node, which takes a format but does not start
//   video241              a usual camera, with no format
//   video242              a metadata node
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>

enum { UNLINKED = 240, WEBCAM, METADATA, DESCRIPTORS = 1024 };

// For each descriptor, the number of its node, or 0.
static int nodes[DESCRIPTORS];

DIR *opendir(const char *path) {
    DIR *(*real)(const char *) = dlsym(RTLD_NEXT, "opendir");
    return real(strcmp(path, "/dev") ? path : "dev");
}

int open(const char *path, int flags, int mode) {
    int (*real)(const char *, int, ...) = dlsym(RTLD_NEXT, "open");
    int node = 0;
    sscanf(path, "/dev/video%d", &node);
    // Buffers can be mapped from /dev/zero.
    int descriptor = real(node ? "/dev/zero" : path, flags, mode);
    if (descriptor >= 0 && descriptor < DESCRIPTORS) nodes[descriptor] = node;
    return descriptor;
}

static int refuse(int cause) {
    errno = cause;
    return -1;
}

static int describe(int node, struct v4l2_capability *found) {
    const char *name = node < UNLINKED ? "ipu6" : node == UNLINKED ? "bridge" : "webcam";
    strcpy((char *)found->card, name);
    sprintf((char *)found->bus_info, "platform:%s", node == METADATA ? "other" : name);
    found->capabilities = V4L2_CAP_STREAMING | (node <= UNLINKED ? V4L2_CAP_IO_MC : 0) |
                          (node == METADATA ? V4L2_CAP_META_CAPTURE : V4L2_CAP_VIDEO_CAPTURE);
    return 0;
}

static int answer(int node, unsigned request, void *argument) {
    if (request == VIDIOC_QUERYCAP) return describe(node, argument);
    if (node != UNLINKED) return refuse(EINVAL);
    switch (request) {
    case VIDIOC_ENUM_FMT:
        ((struct v4l2_fmtdesc *)argument)->pixelformat = V4L2_PIX_FMT_GREY;
        return ((struct v4l2_fmtdesc *)argument)->index ? refuse(EINVAL) : 0;
    case VIDIOC_G_FMT:
    case VIDIOC_S_FMT:
        ((struct v4l2_format *)argument)->fmt.pix = (struct v4l2_pix_format){
            .width = 16, .height = 16, .pixelformat = V4L2_PIX_FMT_GREY, .field = V4L2_FIELD_NONE};
        return 0;
    case VIDIOC_QUERYBUF:
        ((struct v4l2_buffer *)argument)->length = 256;
        return 0;
    case VIDIOC_REQBUFS:
    case VIDIOC_QBUF:
        return 0;
    // What the kernel answers when the links of a pipeline do not agree.
    case VIDIOC_STREAMON:
        return refuse(EPIPE);
    default:
        return refuse(EINVAL);
    }
}

// The v4l crate makes its ioctls through this.
long syscall(long number, long a, long b, long c, long d, long e, long f) {
    long (*real)(long, ...) = dlsym(RTLD_NEXT, "syscall");
    int node = number == SYS_ioctl && (unsigned)a < DESCRIPTORS ? nodes[(unsigned)a] : 0;
    return node ? answer(node, b, (void *)c) : real(number, a, b, c, d, e, f);
}
