// libnvcuvid. It cannot decode: it looks each picture up in the file STANDIN_FRAMES, by 16 bytes of its
// bitstream. A picture that is not there comes out as filler.

#include "standin.h"

#include <fcntl.h>
#include <ffnvcodec/dynlink_cuviddec.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MOST_SURFACES = 64, FILLER = 0x55 };

// Luma and then interleaved chroma follow it, with no padding.
struct __attribute__((packed)) record {
    uint8_t key[16];
    uint32_t width, height, sample_bytes;
};

struct decoder {
    CUVIDDECODECREATEINFO info;
    const uint8_t *records;
    size_t records_bytes;
    pthread_mutex_t lock;
    const struct record *decoded[MOST_SURFACES];
    unsigned mapped;
};

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

static size_t luma_bytes(const struct record *record) {
    return (size_t)record->width * record->height * record->sample_bytes;
}

static size_t chroma_row(const struct record *record) {
    return ROUND_UP(record->width, 2) * record->sample_bytes;
}

int cuvidGetDecoderCaps(CUVIDDECODECAPS *caps) {
    NEEDS_CONTEXT;
    cudaVideoCodec codec = caps->eCodecType;
    bool may_be_deep = codec == cudaVideoCodec_HEVC || codec == cudaVideoCodec_VP9 || codec == cudaVideoCodec_AV1;
    bool is_known = may_be_deep || codec == cudaVideoCodec_H264 || codec == cudaVideoCodec_JPEG;
    caps->bIsSupported = is_known && caps->nBitDepthMinus8 <= (may_be_deep ? 2 : 0) &&
                         (caps->eChromaFormat == cudaVideoChromaFormat_420 || codec == cudaVideoCodec_JPEG);
    caps->nNumNVDECs = setting("STANDIN_ENGINES", 2);
    caps->nOutputFormatMask = 1 << cudaVideoSurfaceFormat_NV12 | may_be_deep << cudaVideoSurfaceFormat_P016;
    caps->nMinWidth = 48, caps->nMinHeight = 16;
    caps->nMaxWidth = caps->nMaxHeight = 4096;
    caps->nMaxMBCount = 256 * 256;
    return 0;
}

int cuvidCreateDecoder(struct decoder **made, CUVIDDECODECREATEINFO *info) {
    NEEDS_CONTEXT;
    if (info->ulNumDecodeSurfaces > 32 || info->ulNumOutputSurfaces > MOST_SURFACES) return INVALID_VALUE;
    if (info->OutputFormat > cudaVideoSurfaceFormat_P016) return NOT_SUPPORTED;
    struct decoder *decoder = *made = malloc(sizeof *decoder);
    *decoder = (struct decoder){.info = *info, .lock = PTHREAD_MUTEX_INITIALIZER};
    const char *path = getenv("STANDIN_FRAMES");
    int file = path ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file >= 0) {
        decoder->records_bytes = lseek(file, 0, SEEK_END);
        decoder->records = mmap(NULL, decoder->records_bytes, PROT_READ, MAP_PRIVATE, file, 0);
        close(file);
    }
    log_line("decoder %d", current_context()->device);
    return 0;
}

int cuvidDestroyDecoder(struct decoder *decoder) {
    if (decoder->records_bytes) munmap((void *)decoder->records, decoder->records_bytes);
    free(decoder);
    return 0;
}

static const struct record *look_up(const struct decoder *decoder, const uint8_t *bitstream, size_t bytes) {
    for (size_t at = 0; at < decoder->records_bytes;) {
        const struct record *record = (const void *)(decoder->records + at);
        if (memmem(bitstream, bytes, record->key, sizeof record->key)) return record;
        at += sizeof *record + luma_bytes(record) + chroma_row(record) * ((record->height + 1) / 2);
    }
    return NULL;
}

int cuvidDecodePicture(struct decoder *decoder, CUVIDPICPARAMS *picture) {
    NEEDS_CONTEXT;
    if ((unsigned)picture->CurrPicIdx >= decoder->info.ulNumDecodeSurfaces) return INVALID_VALUE;
    const struct record *record = look_up(decoder, picture->pBitstreamData, picture->nBitstreamDataLen);
    pthread_mutex_lock(&decoder->lock);
    // A frame's key is in only one of its two fields.
    if (record || !picture->second_field) decoder->decoded[picture->CurrPicIdx] = record;
    pthread_mutex_unlock(&decoder->lock);
    return 0;
}

static void paste(uint8_t *to, size_t pitch, const uint8_t *from, size_t row, size_t rows) {
    for (size_t y = 0; y < rows; y++) memcpy(to + y * pitch, from + y * row, least(row, pitch));
}

int cuvidMapVideoFrame64(struct decoder *decoder, int index, CUdeviceptr *pointer, unsigned *pitch,
                         CUVIDPROCPARAMS *processing) {
    NEEDS_CONTEXT;
    const CUVIDDECODECREATEINFO *info = &decoder->info;
    if ((unsigned)index >= info->ulNumDecodeSurfaces) return INVALID_VALUE;
    pthread_mutex_lock(&decoder->lock);
    const struct record *record = decoder->decoded[index];
    bool has_room = decoder->mapped < info->ulNumOutputSurfaces;
    decoder->mapped += has_room;
    pthread_mutex_unlock(&decoder->lock);
    if (!has_room) return CANNOT_MAP;

    size_t sample_bytes = info->OutputFormat == cudaVideoSurfaceFormat_P016 ? 2 : 1, rows = info->ulTargetHeight;
    *pitch = ROUND_UP(info->ulTargetWidth * sample_bytes + 1, 256);
    size_t bytes = *pitch * (rows + (rows + 1) / 2);
    uint8_t *surface = memset(malloc(bytes), FILLER, bytes);
    if (record) {
        const uint8_t *luma = (const uint8_t *)(record + 1);
        size_t height = least(record->height, rows);
        paste(surface, *pitch, luma, record->width * record->sample_bytes, height);
        paste(surface + *pitch * rows, *pitch, luma + luma_bytes(record), chroma_row(record), (height + 1) / 2);
    }
    *pointer = expose(surface, bytes);
    return 0;
}

int cuvidUnmapVideoFrame64(struct decoder *decoder, CUdeviceptr pointer) {
    NEEDS_CONTEXT;
    void *surface = withdraw(pointer);
    if (!surface) return INVALID_VALUE;
    free(surface);
    pthread_mutex_lock(&decoder->lock);
    decoder->mapped--;
    pthread_mutex_unlock(&decoder->lock);
    return 0;
}
