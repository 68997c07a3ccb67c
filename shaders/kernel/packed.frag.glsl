// The packed form: one fragment makes a block of BLOCK pixels. Each row that the block has in
// each plane is one wide texel of its own render target.
//
// The EACH_ macros stand for loops. Compilers will not unroll loops this large by themselves, and
// only unrolled do the indices become constants, the arrays registers and equal fetches one.

layout(location = 0) out uvec4 targets[TARGET_COUNT];

ivec2 block;
uvec4 texels[TARGET_COUNT];

// The block's input chroma and its shaded pixels, each with a margin of one.
vec2 chroma[(BLOCK.x + 2) * (BLOCK.y + 2)];
vec4 pixels[(BLOCK.x + 2) * BLOCK.y];
#define CHROMA(column, row) chroma[((row) + 1) * (BLOCK.x + 2) + (column) + 1]
#define PIXEL(column, row) pixels[(row) * (BLOCK.x + 2) + (column) + 1]

// The sample `x` across and `y` down from the block's first. Rows past the picture repeat its
// edge. Columns past it hold anything, until `main` replaces those that matter.
float stored(usampler2D plane, Component component, int x, int y) {
    ivec2 samples = BLOCK / component.covers;
    int texelsAcross = samples.x * component.step / component.texelBytes;
    // Counted from the block before, because GLSL leaves `/` and `%` of negative numbers open.
    int byte = component.offset + (samples.x + x) * component.step;
    ivec2 at = ivec2((block.x - 1) * texelsAcross + byte / component.texelBytes, block.y * samples.y + y);
    if (x < 0 || x >= samples.x) {
        at.x = clamp(at.x, 0, (LAST_BLOCK + 1) * texelsAcross - 1);
    }
    at.y = clamp(at.y, 0, component.last.y);
    byte %= component.texelBytes;
    uint word = texelFetch(plane, at, 0)[byte / 4];
    return float(int((word >> (byte % 4 * 8 + IN_SHIFT)) & ((1u << (IN_SAMPLE_BYTES * 8 - IN_SHIFT)) - 1u)));
}

#if IN_HAS_CHROMA
void loadChroma(int x, int y) {
    CHROMA(x, y) = vec2(stored(IN_PLANE_1, IN_1, x, y), stored(IN_PLANE_2, IN_2, x, y));
}

void repeatChromaEdges(int y) {
    const int LAST = IN_1.last.x % (BLOCK.x / 2);
    CHROMA(-1, y) = block.x == 0 ? CHROMA(0, y) : CHROMA(-1, y);
    CHROMA(LAST + 1, y) = block.x == LAST_BLOCK ? CHROMA(LAST, y) : CHROMA(LAST + 1, y);
}

// Along an axis that changes its subsampling, chroma is interpolated at its siting.
// Along any other, a pixel takes its block's chroma.
vec2 chromaInRow(int x, int row) {
#if UPSAMPLE_X
    float position = (float(x) - IN_SITING.x) / 2.0;
    int left = int(floor(position));
    return mix(CHROMA(left, row), CHROMA(left + 1, row), fract(position));
#else
    return CHROMA(IN_1.covers.x == 1 ? x : x >> 1, row);
#endif
}

vec2 chromaAt(int x, int y) {
#if UPSAMPLE_Y
    float position = (float(y) - IN_SITING.y) / 2.0;
    int above = int(floor(position));
    return mix(chromaInRow(x, above), chromaInRow(x, above + 1), fract(position));
#else
    return chromaInRow(x, y / IN_1.covers.y);
#endif
}
#endif

void shadePixel(int x, int y) {
    vec4 samples = vec4(stored(IN_PLANE_0, IN_0, x, y), 0.0, 0.0, float(IN_PEAK));
#if IN_HAS_CHROMA
    samples.yz = chromaAt(x, y);
#endif
#if IN_HAS_ALPHA
    samples.w = stored(IN_PLANE_3, IN_3, x, y);
#endif
    PIXEL(x, y) = shade(samples);
}

void repeatPixelEdges(int y) {
    const int LAST = IN_0.last.x % BLOCK.x;
#if DOWNSAMPLE_LEFT
    PIXEL(-1, y) = block.x == 0 ? PIXEL(0, y) : PIXEL(-1, y);
#endif
    if (LAST % 2 == 0 && OUT_SUBSAMPLING.x == 2) {
        PIXEL(LAST + 1, y) = block.x == LAST_BLOCK ? PIXEL(LAST, y) : PIXEL(LAST + 1, y);
    }
}

void store(Component component, int x, int y, uint value) {
    int byte = component.offset + x * component.step;
    texels[component.target + y][byte / 4] |= value << (byte % 4 * 8);
}

void storePixel(int x, int y) {
    uvec4 samples = encode(PIXEL(x, y), block * BLOCK + ivec2(x, y));
    store(OUT_0, x, y, samples.x);
#if OUT_HAS_ALPHA
    store(OUT_3, x, y, samples.w);
#endif
}

#if OUT_HAS_CHROMA
vec4 meanInRow(int x, int row) {
#if DOWNSAMPLE_LEFT
    return 0.5 * PIXEL(2 * x, row) + 0.25 * (PIXEL(2 * x - 1, row) + PIXEL(2 * x + 1, row));
#else
    int first = x * OUT_SUBSAMPLING.x;
    return 0.5 * (PIXEL(first, row) + PIXEL(first + OUT_SUBSAMPLING.x - 1, row));
#endif
}

// Encoding is affine, so the mean is taken before it, and it runs once for the whole sample.
void storeChroma(int x, int y) {
    int first = y * OUT_SUBSAMPLING.y;
    vec4 mean = 0.5 * (meanInRow(x, first) + meanInRow(x, first + OUT_SUBSAMPLING.y - 1));
    uvec4 samples = encode(mean, block * (BLOCK / OUT_SUBSAMPLING) + ivec2(x, y));
    store(OUT_1, x, y, samples.y);
    store(OUT_2, x, y, samples.z);
}
#endif

#define CLEAR(target) texels[target] = uvec4(0u)
#define WRITE(target) targets[target] = texels[target]

void main() {
    block = ivec2(gl_FragCoord.xy);
#if IN_HAS_CHROMA
    EACH_IN_CHROMA(loadChroma)
#if UPSAMPLE_X
    EACH_IN_CHROMA_ROW(repeatChromaEdges)
#endif
#endif
    EACH_SHADED_PIXEL(shadePixel)
    EACH_ROW(repeatPixelEdges)

    EACH_TARGET(CLEAR)
    EACH_PIXEL(storePixel)
#if OUT_HAS_CHROMA
    EACH_OUT_CHROMA(storeChroma)
#endif
    EACH_TARGET(WRITE)
}
