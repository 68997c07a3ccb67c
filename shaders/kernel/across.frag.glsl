// Filters one plane along its rows, in the packed form. A fragment makes eight samples in each of
// ROWS rows, which share their weights.

layout(location = 0) out uvec4 targets[ROWS];

#define ADD_ACROSS(i, tap, column) sums[i] += window[column] * WEIGHT(block.x, i, tap)
#define LEVEL(i) sums[i] = sums[i] * LEVELS.x + LEVELS.y

uvec4 filtered(int y) {
    float sums[8] = float[](0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0);
    load(FIRST_TAP(block.x), min(block.y * ROWS + y, LAST_ROW));
    EACH_TAP(ADD_ACROSS)
    EACH_SAMPLE(LEVEL)
    return KEPT_ROW(sums);
}

#define WRITE(y) targets[y] = filtered(y)

void main() {
    block = ivec2(gl_FragCoord.xy);
    EACH_ROW(WRITE)
}
