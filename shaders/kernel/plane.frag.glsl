// Stores RESULT for a block of one plane and, if KEEPS_INPUT, the plane itself for the next frame.

layout(location = 0) out uvec4 targets[BLOCK.y * (1 + KEEPS_INPUT)];

#if IS_PACKED
#define CLEAR(slot, x, y) SAMPLE(slot, x, y) = 0.0
#define MAKE(x) results[x] = RESULT(x, y); inputs[x] = NOW(x, y)
#define TEXEL(row) KEPT_ROW(row)
#else
#define MAKE(x) results[0] = RESULT(0, 0); inputs[0] = NOW(0, 0)
#define TEXEL(row) uvec4(kept(row[0]))
#endif

float results[BLOCK.x], inputs[BLOCK.x];

void makeRow(int y) {
    EACH_SAMPLE(MAKE)
}

#if KEEPS_INPUT
#define WRITE(row) makeRow(row); targets[row] = TEXEL(results); targets[BLOCK.y + (row)] = TEXEL(inputs)
#else
#define WRITE(row) makeRow(row); targets[row] = TEXEL(results)
#endif

void main() {
    block = ivec2(gl_FragCoord.xy);
#if IS_PACKED
    EACH_GATHERED(CLEAR)
    GATHER
#endif
    EACH_ROW(WRITE)
}
