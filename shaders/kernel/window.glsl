// Reads WIDTH samples of one row into `window`, with as few fetches as hold them. There is an
// instance for each thing that a packed shader reads. Samples past the row's ends hold anything.

float window[WIDTH];

#if IS_FLOAT
#define READ_FLOAT(i) window[i] = FETCH(clamp(first + (i), 0, LAST_TEXEL), row)[CHANNEL]

void load(int first, int row) {
    EACH_COLUMN(READ_FLOAT)
}
#else
// The first sample's byte is PHASE past a multiple of GRAIN in every fragment. So once the words
// have slid down to that multiple, every sample's place is a constant.
uint words[WORDS + 2];

void fetchTexel(int firstTexel, int row, int index) {
    const int TEXEL_WORDS = TEXEL_BYTES / WORD_BYTES;
    uvec4 texel = FETCH(clamp(firstTexel + index, 0, LAST_TEXEL), row);
    words[index * TEXEL_WORDS] = texel.x;
#if TEXEL_BYTES > 4
    words[index * TEXEL_WORDS + 1] = texel.y;
#endif
#if TEXEL_BYTES > 8
    words[index * TEXEL_WORDS + 2] = texel.z;
    words[index * TEXEL_WORDS + 3] = texel.w;
#endif
}

#define FETCH_TEXEL(index) fetchTexel(byte >> TEXEL_BITS, row, index)
#define SLIDE_8(i) words[i] = (byte & 8) != 0 ? words[(i) + 2] : words[i]
#define SLIDE_4(i) words[i] = (byte & 4) != 0 ? words[(i) + 1] : words[i]
// In two steps, because a shift by 32 is undefined.
#define SLIDE_BITS(i) words[i] = words[i] >> bits | words[(i) + 1] << 1 << (31 - bits)
#define PLACE(i) (PHASE + (i) * SAMPLE_STEP)
#define UNPACK(i) window[i] = float(int(words[PLACE(i) / WORD_BYTES] >> (PLACE(i) % WORD_BYTES * 8 + SHIFT) & MASK))

void load(int first, int row) {
    int byte = OFFSET + first * SAMPLE_STEP, bits = (byte & 3 & -GRAIN) * 8;
    words[WORDS] = words[WORDS + 1] = 0u;
    EACH_TEXEL(FETCH_TEXEL)
#if TEXEL_BYTES > 8 && GRAIN <= 8
    EACH_WORD(SLIDE_8)
#endif
#if TEXEL_BYTES > 4 && GRAIN <= 4
    EACH_WORD(SLIDE_4)
#endif
#if GRAIN < WORD_BYTES
    EACH_WORD(SLIDE_BITS)
#endif
    EACH_COLUMN(UNPACK)
}
#endif
