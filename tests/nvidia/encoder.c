// libnvidia-encode, for 8-bit progressive H.264. Pictures that would be B-frames wait for the next one
// that would not, and their samples are read only then. Output buffers are filled in the order given.

#include "standin.h"

#include <ffnvcodec/nvEncodeAPI.h>

enum { MOST_B_FRAMES = 4, HEADER_ROOM = 256 };

// Either `host` or `device` is set.
struct input {
    uint8_t *host;
    CUdeviceptr device;
    size_t pitch, rows;
    NV_ENC_BUFFER_FORMAT format;
};

struct output {
    uint8_t *bytes;
    size_t length;
    uint64_t time;
    NV_ENC_PIC_TYPE type;
};

struct encoder {
    int device;
    NV_ENC_CONFIG config;
    struct sequence sequence;
    struct submission {
        struct input *input;
        struct output *output;
        uint64_t time;
        unsigned order;
    } waiting[MOST_B_FRAMES + 1];
    unsigned waiting_count, since_idr, frame_num, idr_count;
};

#define ENTER MAY_FAIL(NV_ENC_ERR_GENERIC)

static int nvEncOpenEncodeSessionEx(NV_ENC_OPEN_ENCODE_SESSION_EX_PARAMS *params, struct encoder **made) {
    ENTER;
    if (params->deviceType != NV_ENC_DEVICE_TYPE_CUDA || !params->device) return NV_ENC_ERR_INVALID_DEVICE;
    *made = calloc(1, sizeof **made);
    (*made)->device = ((CUcontext)params->device)->device;
    return 0;
}

static int nvEncDestroyEncoder(struct encoder *encoder) {
    free(encoder);
    return 0;
}

static int nvEncGetEncodeGUIDCount(struct encoder *encoder, uint32_t *count) {
    *count = 1;
    return 0;
}

static int nvEncGetEncodeGUIDs(struct encoder *encoder, GUID *codecs, uint32_t room, uint32_t *count) {
    *codecs = NV_ENC_CODEC_H264_GUID, *count = 1;
    return 0;
}

static int nvEncGetEncodeCaps(struct encoder *encoder, GUID codec, NV_ENC_CAPS_PARAM *params, int *value) {
    switch (params->capsToQuery) {
    case NV_ENC_CAPS_WIDTH_MAX:
    case NV_ENC_CAPS_HEIGHT_MAX: *value = 4096; break;
    case NV_ENC_CAPS_NUM_MAX_BFRAMES: *value = MOST_B_FRAMES; break;
    case NV_ENC_CAPS_SUPPORT_CABAC:
    case NV_ENC_CAPS_SUPPORT_LOSSLESS_ENCODE: *value = 1; break;
    default: *value = 0;
    }
    return 0;
}

static int nvEncGetEncodePresetConfigEx(struct encoder *encoder, GUID codec, GUID preset,
                                        NV_ENC_TUNING_INFO tuning, NV_ENC_PRESET_CONFIG *params) {
    params->presetCfg.gopLength = 250;
    params->presetCfg.frameIntervalP = tuning == NV_ENC_TUNING_INFO_HIGH_QUALITY ? 4 : 1;
    params->presetCfg.rcParams.rateControlMode = NV_ENC_PARAMS_RC_VBR;
    return 0;
}

static uint64_t common_divisor(uint64_t a, uint64_t b) { return b ? common_divisor(b, a % b) : a; }

static int nvEncInitializeEncoder(struct encoder *encoder, NV_ENC_INITIALIZE_PARAMS *params) {
    ENTER;
    const NV_ENC_CONFIG *config = params->encodeConfig;
    if (config->frameFieldMode != NV_ENC_PARAMS_FRAME_FIELD_MODE_FRAME || config->frameIntervalP > MOST_B_FRAMES + 1)
        return NV_ENC_ERR_INVALID_PARAM;
    const NV_ENC_CONFIG_H264_VUI_PARAMETERS *vui = &config->encodeCodecConfig.h264Config.h264VUIParameters;
    uint64_t across = (uint64_t)params->darWidth * params->encodeHeight;
    uint64_t down = (uint64_t)params->darHeight * params->encodeWidth;
    uint64_t divisor = down ? common_divisor(across, down) : 1;
    encoder->config = *config;
    encoder->sequence = (struct sequence){
        .width = params->encodeWidth,
        .height = params->encodeHeight,
        .aspect = {across / divisor, down / divisor},
        .rate = {params->frameRateNum, params->frameRateDen},
        .reorders = config->frameIntervalP > 1,
        .has_signal_type = vui->videoSignalTypePresentFlag,
        .is_full_range = vui->videoFullRangeFlag,
        .has_colours = vui->colourDescriptionPresentFlag,
        .primaries = vui->colourPrimaries,
        .transfer = vui->transferCharacteristics,
        .matrix = vui->colourMatrix,
    };
    return 0;
}

static int nvEncGetSequenceParams(struct encoder *encoder, NV_ENC_SEQUENCE_PARAM_PAYLOAD *payload) {
    ENTER;
    *payload->outSPSPPSPayloadSize = write_parameter_sets(payload->spsppsBuffer, &encoder->sequence);
    return 0;
}

static size_t input_bytes(const struct input *input) { return input->pitch * (input->rows + (input->rows + 1) / 2); }

static int keep_input(struct input input, void **made) {
    if (input.format != NV_ENC_BUFFER_FORMAT_NV12 && input.format != NV_ENC_BUFFER_FORMAT_YV12 &&
        input.format != NV_ENC_BUFFER_FORMAT_IYUV)
        return NV_ENC_ERR_UNSUPPORTED_PARAM;
    if (!input.device) input.host = malloc(input_bytes(&input));
    *made = memcpy(malloc(sizeof input), &input, sizeof input);
    return 0;
}

static int nvEncCreateInputBuffer(struct encoder *encoder, NV_ENC_CREATE_INPUT_BUFFER *params) {
    ENTER;
    struct input input = {NULL, 0, ROUND_UP(params->width + 1, 64), params->height, params->bufferFmt};
    return keep_input(input, &params->inputBuffer);
}

static int nvEncRegisterResource(struct encoder *encoder, NV_ENC_REGISTER_RESOURCE *params) {
    ENTER;
    struct input input = {NULL, (uintptr_t)params->resourceToRegister, params->pitch, params->height, params->bufferFormat};
    if (!behind(input.device, input_bytes(&input))) return NV_ENC_ERR_RESOURCE_REGISTER_FAILED;
    return keep_input(input, &params->registeredResource);
}

static int free_input(struct encoder *encoder, struct input *input) {
    if (input) free(input->host);
    free(input);
    return 0;
}

static int nvEncLockInputBuffer(struct encoder *encoder, NV_ENC_LOCK_INPUT_BUFFER *params) {
    ENTER;
    struct input *input = params->inputBuffer;
    params->bufferDataPtr = input->host, params->pitch = input->pitch;
    return 0;
}

static int nvEncMapInputResource(struct encoder *encoder, NV_ENC_MAP_INPUT_RESOURCE *params) {
    ENTER;
    struct input *input = params->registeredResource;
    params->mappedResource = input, params->mappedBufferFmt = input->format;
    return 0;
}

static int nvEncCreateBitstreamBuffer(struct encoder *encoder, NV_ENC_CREATE_BITSTREAM_BUFFER *params) {
    ENTER;
    struct output *output = params->bitstreamBuffer = calloc(1, sizeof *output);
    // 1.5 bytes a pixel, and up to half as many again to prevent start codes.
    output->bytes = malloc(HEADER_ROOM + 3 * ROUND_UP(encoder->sequence.width, 16) * ROUND_UP(encoder->sequence.height, 16));
    return 0;
}

static int nvEncDestroyBitstreamBuffer(struct encoder *encoder, struct output *output) {
    if (output) free(output->bytes);
    free(output);
    return 0;
}

static int code(struct encoder *encoder, const struct submission *from, NV_ENC_PIC_TYPE type, struct output *to) {
    const struct input *input = from->input;
    const uint8_t *luma = input->host ? input->host : behind(input->device, input_bytes(input));
    if (!luma) return NV_ENC_ERR_INVALID_PTR;
    bool is_nv12 = input->format == NV_ENC_BUFFER_FORMAT_NV12, has_cr_first = input->format == NV_ENC_BUFFER_FORMAT_YV12;
    const uint8_t *first = luma + input->pitch * input->rows;
    const uint8_t *second = first + (is_nv12 ? 1 : input->pitch / 2 * ((input->rows + 1) / 2));
    bool is_idr = type == NV_ENC_PIC_TYPE_IDR;
    if (is_idr) encoder->frame_num = 0, encoder->idr_count++;
    struct picture picture = {
        .planes = {luma, has_cr_first ? second : first, has_cr_first ? first : second},
        .pitch = input->pitch,
        .chroma_pitch = is_nv12 ? input->pitch : input->pitch / 2,
        .chroma_step = is_nv12 ? 2 : 1,
        .is_idr = is_idr,
        .is_reference = type != NV_ENC_PIC_TYPE_B,
        .frame_num = encoder->frame_num,
        .order = from->order,
        .idr_id = encoder->idr_count,
    };
    encoder->frame_num += picture.is_reference;
    const NV_ENC_CONFIG_H264 *h264 = &encoder->config.encodeCodecConfig.h264Config;
    bool has_sets = is_idr && !h264->disableSPSPPS && (h264->repeatSPSPPS || encoder->idr_count == 1);
    to->length = has_sets ? write_parameter_sets(to->bytes, &encoder->sequence) : 0;
    to->length += write_picture(to->bytes + to->length, &encoder->sequence, &picture);
    to->time = from->time, to->type = type;
    return 0;
}

// Codes the last picture that waits as `type`, and then those before it as B-frames.
static int code_waiting(struct encoder *encoder, NV_ENC_PIC_TYPE type) {
    int count = encoder->waiting_count, status = 0;
    encoder->waiting_count = 0;
    for (int place = 0; place < count && !status; place++)
        status = code(encoder, &encoder->waiting[(place + count - 1) % count], place ? NV_ENC_PIC_TYPE_B : type,
                      encoder->waiting[place].output);
    return status;
}

static void log_encoder(const struct encoder *encoder, const struct input *input) {
    const NV_ENC_RC_PARAMS *rc = &encoder->config.rcParams;
    const char *mode = rc->rateControlMode == NV_ENC_PARAMS_RC_CONSTQP ? "constqp"
                       : rc->rateControlMode == NV_ENC_PARAMS_RC_CBR   ? "cbr"
                                                                       : "vbr";
    log_line("encoder %d %s %s %u %u", encoder->device, input->host ? "host" : "cuda", mode, rc->averageBitRate,
             rc->maxBitRate);
}

static int nvEncEncodePicture(struct encoder *encoder, NV_ENC_PIC_PARAMS *params) {
    if (params->encodePicFlags & NV_ENC_PIC_FLAG_EOS) return code_waiting(encoder, NV_ENC_PIC_TYPE_P);
    ENTER;
    if (!encoder->idr_count) log_encoder(encoder, params->inputBuffer);
    bool is_idr = !encoder->idr_count || encoder->since_idr >= encoder->config.gopLength ||
                  params->encodePicFlags & NV_ENC_PIC_FLAG_FORCEIDR;
    if (is_idr) {
        int status = code_waiting(encoder, NV_ENC_PIC_TYPE_P);
        if (status) return status;
        encoder->since_idr = 0;
    }
    struct output *output = params->outputBitstream;
    output->length = 0;
    encoder->waiting[encoder->waiting_count++] =
        (struct submission){params->inputBuffer, output, params->inputTimeStamp, encoder->since_idr++};
    if (!is_idr && (int)encoder->waiting_count < encoder->config.frameIntervalP) return NV_ENC_ERR_NEED_MORE_INPUT;
    return code_waiting(encoder, is_idr ? NV_ENC_PIC_TYPE_IDR : NV_ENC_PIC_TYPE_P);
}

static int nvEncLockBitstream(struct encoder *encoder, NV_ENC_LOCK_BITSTREAM *params) {
    ENTER;
    struct output *output = params->outputBitstream;
    if (!output->length) return NV_ENC_ERR_INVALID_CALL;
    params->bitstreamBufferPtr = output->bytes, params->bitstreamSizeInBytes = output->length;
    params->outputTimeStamp = output->time, params->pictureType = output->type, params->frameAvgQP = 1;
    return 0;
}

static const char *nvEncGetLastErrorString(struct encoder *encoder) { return "the stand-in refuses"; }
static int succeed(void) { return 0; }
static int refuse(void) { return NV_ENC_ERR_UNIMPLEMENTED; }

// The fields that are used here lie where they did in version 11, up to version 13.
NVENCSTATUS NvEncodeAPIGetMaxSupportedVersion(uint32_t *version) {
    *version = 13 << 4;
    return 0;
}

NVENCSTATUS NvEncodeAPICreateInstance(NV_ENCODE_API_FUNCTION_LIST *list) {
    ENTER;
#define OFFER(name) list->name = (void *)name
    OFFER(nvEncOpenEncodeSessionEx), OFFER(nvEncDestroyEncoder), OFFER(nvEncGetLastErrorString);
    OFFER(nvEncGetEncodeGUIDCount), OFFER(nvEncGetEncodeGUIDs), OFFER(nvEncGetEncodeCaps);
    OFFER(nvEncGetEncodePresetConfigEx), OFFER(nvEncInitializeEncoder), OFFER(nvEncGetSequenceParams);
    OFFER(nvEncCreateInputBuffer), OFFER(nvEncLockInputBuffer);
    OFFER(nvEncRegisterResource), OFFER(nvEncMapInputResource);
    OFFER(nvEncCreateBitstreamBuffer), OFFER(nvEncDestroyBitstreamBuffer);
    OFFER(nvEncEncodePicture), OFFER(nvEncLockBitstream);
    list->nvEncDestroyInputBuffer = list->nvEncUnregisterResource = (void *)free_input;
    list->nvEncUnlockInputBuffer = list->nvEncUnmapInputResource = list->nvEncUnlockBitstream = (void *)succeed;
    list->nvEncSetIOCudaStreams = (void *)succeed;
    list->nvEncReconfigureEncoder = (void *)refuse;
    return 0;
}
