// Writes H.264 in which every macroblock is I_PCM, so that a decoder gives back the very samples.

#include "standin.h"

enum { SLICE = 1, IDR_SLICE = 5, SPS = 7, PPS = 8, HIGH_PROFILE = 100, ALL_I = 7, I_PCM = 25 };

struct writer {
    uint8_t *to;
    unsigned pending, pending_bits, zeros;
};

// Two zeros and a small byte would look like a start code, so a 3 goes between them.
static void put_byte(struct writer *w, uint8_t byte) {
    if (w->zeros == 2 && byte <= 3) *w->to++ = 3, w->zeros = 0;
    *w->to++ = byte;
    w->zeros = byte ? 0 : w->zeros + 1;
}

static void put(struct writer *w, int bits, uint32_t value) {
    while (bits--) {
        w->pending = w->pending << 1 | (value >> bits & 1);
        if (++w->pending_bits == 8) put_byte(w, w->pending), w->pending_bits = 0;
    }
}

static bool put_flag(struct writer *w, bool flag) {
    put(w, 1, flag);
    return flag;
}

// Exp-Golomb. The signed code for 0 is the same.
static void put_ue(struct writer *w, uint32_t value) {
    int bits = 32 - __builtin_clz(value + 1);
    put(w, bits - 1, 0);
    put(w, bits, value + 1);
}

static void align(struct writer *w) { put(w, -w->pending_bits & 7, 0); }

static void begin_unit(struct writer *w, int type, bool is_reference) {
    memcpy(w->to, "\0\0\0\1", 4);
    *w = (struct writer){.to = w->to + 4};
    put_byte(w, (is_reference ? 0x60 : 0) | type);
}

static void end_unit(struct writer *w) {
    put(w, 1, 1);
    align(w);
}

static void put_vui(struct writer *w, const struct sequence *s) {
    if (put_flag(w, s->aspect[0])) put(w, 8, 255), put(w, 16, s->aspect[0]), put(w, 16, s->aspect[1]);
    put_flag(w, false); // overscan
    if (put_flag(w, s->has_signal_type)) {
        put(w, 3, 5), put_flag(w, s->is_full_range);
        if (put_flag(w, s->has_colours)) put(w, 8, s->primaries), put(w, 8, s->transfer), put(w, 8, s->matrix);
    }
    put_flag(w, false); // chroma location
    put_flag(w, true), put(w, 32, s->rate[1]), put(w, 32, 2 * s->rate[0]), put_flag(w, false);
    put(w, 3, 0); // no HRD of either kind, no pic_struct
    put(w, 2, 3), put_ue(w, 0), put_ue(w, 0), put_ue(w, 15), put_ue(w, 15); // restrictions, with no limits
    put_ue(w, s->reorders), put_ue(w, 2);                                   // frames reordered, and buffered
}

size_t write_parameter_sets(uint8_t *to, const struct sequence *s) {
    struct writer *w = &(struct writer){.to = to};
    unsigned width = ROUND_UP(s->width, 16), height = ROUND_UP(s->height, 16);
    begin_unit(w, SPS, true);
    put(w, 8, HIGH_PROFILE), put(w, 8, 0), put(w, 8, 52), put_ue(w, 0); // constraints, level, id
    put_ue(w, 1), put_ue(w, 0), put_ue(w, 0), put(w, 2, 0);             // 4:2:0, 8 bits, no matrices
    put_ue(w, 12), put_ue(w, 0), put_ue(w, 12);                         // 16 bits of frame_num and of order
    put_ue(w, 1), put_flag(w, false);                                   // one reference, no gaps
    put_ue(w, width / 16 - 1), put_ue(w, height / 16 - 1);
    put(w, 2, 3); // frames only, direct 8x8 inference
    if (put_flag(w, width != s->width || height != s->height))
        put_ue(w, 0), put_ue(w, (width - s->width) / 2), put_ue(w, 0), put_ue(w, (height - s->height) / 2);
    put_flag(w, true), put_vui(w, s);
    end_unit(w);

    begin_unit(w, PPS, true);
    put_ue(w, 0), put_ue(w, 0), put(w, 2, 0);               // ids, CAVLC
    put_ue(w, 0), put_ue(w, 0), put_ue(w, 0), put(w, 3, 0); // one slice group, one reference, no weights
    put_ue(w, 0), put_ue(w, 0), put_ue(w, 0);               // quantisers
    put(w, 3, 4);                                           // slices control the deblocking filter
    end_unit(w);
    return w->to - to;
}

// Beyond the picture's edge, its last column and row are repeated.
static void put_block(struct writer *w, const struct sequence *s, const struct picture *p, int plane,
                      unsigned column, unsigned row) {
    unsigned shift = plane > 0, side = 16 >> shift;
    unsigned right = (s->width - 1) >> shift, bottom = (s->height - 1) >> shift;
    size_t pitch = plane ? p->chroma_pitch : p->pitch, step = plane ? p->chroma_step : 1;
    for (unsigned y = row * side; y < (row + 1) * side; y++)
        for (unsigned x = column * side; x < (column + 1) * side; x++)
            put_byte(w, p->planes[plane][(y < bottom ? y : bottom) * pitch + (x < right ? x : right) * step]);
}

size_t write_picture(uint8_t *to, const struct sequence *s, const struct picture *p) {
    struct writer *w = &(struct writer){.to = to};
    begin_unit(w, p->is_idr ? IDR_SLICE : SLICE, p->is_reference);
    put_ue(w, 0), put_ue(w, ALL_I), put_ue(w, 0), put(w, 16, p->frame_num);
    if (p->is_idr) put_ue(w, p->idr_id % 2);
    put(w, 16, 2 * p->order);
    if (p->is_reference) put(w, p->is_idr ? 2 : 1, 0); // references are marked by the sliding window
    put_ue(w, 0), put_ue(w, 1);                        // the usual quantiser, no deblocking
    for (unsigned row = 0; row * 16 < s->height; row++)
        for (unsigned column = 0; column * 16 < s->width; column++) {
            put_ue(w, I_PCM), align(w);
            for (int plane = 0; plane < 3; plane++) put_block(w, s, p, plane, column, row);
        }
    end_unit(w);
    return w->to - to;
}
