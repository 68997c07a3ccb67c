// The packed form: one fragment makes a block of BLOCK pixels. Each row that the block has in
// each plane is one wide texel of its own render target.
//
// The EACH_ macros stand for loops. Compilers will not unroll loops this large by themselves, and
// only unrolled do the indices become constants, the arrays registers and equal fetches one.

layout(location = 0) out uvec4 targets[TARGET_COUNT];

uvec4 texels[TARGET_COUNT];

// The block's shaded pixels, with a margin of one.
vec4 pixels[(BLOCK.x + 2) * BLOCK.y];
#define PIXEL(column, row) pixels[(row) * (BLOCK.x + 2) + (column) + 1]
#define CHROMA(column, row) vec2(SAMPLE(1, column, row), SAMPLE(2, column, row))

const ivec2 LAST_BLOCK = LAST_PIXEL / BLOCK;

#if IN_HAS_CHROMA
void repeatChromaEdges(int c, int y) {
    const int LAST = LAST_PIXEL.x % BLOCK.x / 2;
    SAMPLE(c, -1, y) = block.x == 0 ? SAMPLE(c, 0, y) : SAMPLE(c, -1, y);
    SAMPLE(c, LAST + 1, y) = block.x == LAST_BLOCK.x ? SAMPLE(c, LAST, y) : SAMPLE(c, LAST + 1, y);
}

// Along an axis that changes its subsampling, chroma is interpolated at its siting.
// Along any other, a pixel takes its block's chroma.
vec2 chromaInRow(int x, int row) {
#if UPSAMPLE_X
    float position = (float(x) - IN_SITING.x) / 2.0;
    int left = int(floor(position));
    return mix(CHROMA(left, row), CHROMA(left + 1, row), fract(position));
#else
    return CHROMA(IN_COVERS.x == 1 ? x : x >> 1, row);
#endif
}

vec2 chromaAt(int x, int y) {
#if UPSAMPLE_Y
    float position = (float(y) - IN_SITING.y) / 2.0;
    int above = int(floor(position));
    return mix(chromaInRow(x, above), chromaInRow(x, above + 1), fract(position));
#else
    return chromaInRow(x, y / IN_COVERS.y);
#endif
}
#endif

void shadePixel(int x, int y) {
    vec4 samples = vec4(SAMPLE(0, x, y), 0.0, 0.0, float(IN_PEAK));
#if IN_HAS_CHROMA
    samples.yz = chromaAt(x, y);
#endif
#if IN_HAS_ALPHA
    samples.w = SAMPLE(3, x, y);
#endif
    PIXEL(x, y) = shade(samples, block * BLOCK + ivec2(x, y));
}

void repeatLastRow(int x, int y) {
    if (y == 1 && LAST_PIXEL.y % 2 == 0) {
        PIXEL(x, y) = block.y == LAST_BLOCK.y ? PIXEL(x, 0) : PIXEL(x, y);
    }
}

void repeatPixelEdges(int y) {
    const int LAST = LAST_PIXEL.x % BLOCK.x;
#if DOWNSAMPLE_LEFT
    PIXEL(-1, y) = block.x == 0 ? PIXEL(0, y) : PIXEL(-1, y);
#endif
    if (LAST % 2 == 0 && OUT_SUBSAMPLING.x == 2) {
        PIXEL(LAST + 1, y) = block.x == LAST_BLOCK.x ? PIXEL(LAST, y) : PIXEL(LAST + 1, y);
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

#define CLEAR_SAMPLE(component, x, y) SAMPLE(component, x, y) = 0.0
#define CLEAR(target) texels[target] = uvec4(0u)
#define WRITE(target) targets[target] = texels[target]

void main() {
    block = ivec2(gl_FragCoord.xy);
    EACH_GATHERED(CLEAR_SAMPLE)
    GATHER
#if IN_HAS_CHROMA && UPSAMPLE_X
    EACH_IN_CHROMA_ROW(repeatChromaEdges)
#endif
    EACH_SHADED_PIXEL(shadePixel)
    EACH_SHADED_PIXEL(repeatLastRow)
    EACH_ROW(repeatPixelEdges)

    EACH_TARGET(CLEAR)
    EACH_PIXEL(storePixel)
#if OUT_HAS_CHROMA
    EACH_OUT_CHROMA(storeChroma)
#endif
    EACH_TARGET(WRITE)
}
