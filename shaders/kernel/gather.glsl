// Adds one term to the samples of a block: a plane that is moved or filtered, first down its
// columns and then along its rows.
//
// ALONG is the block's axis that lies along the plane's rows, and ACROSS the other. The block needs
// LINES lines, each made from WIDTH columns of the plane.

float sums[WIDTH * LINES];
#define SUM(column, line) sums[(line) * WIDTH + (column)]

#if TAPS == 0
#define COPY(column) SUM(column, line) = window[column]

void addLine(int line) {
    int at = clamp(block.ACROSS * LINES_A_BLOCK + FIRST_LINE + line, 0, LAST.ACROSS);
    load(WINDOW_START, clamp(SIGN.ACROSS * at + ORIGIN.ACROSS, 0, LAST_ROW));
    EACH_COLUMN(COPY)
}
#else
#define ZERO(column, line) SUM(column, line) = 0.0
#define ADD(column, line) SUM(column, line) += window[column] * WEIGHT(block.y, line, tap)

void addLine(int tap) {
    load(WINDOW_START, ROW_OF(tap));
    EACH_SUM(ADD)
}
#endif

#define REPEAT_END(group, column, end) \
    SUM(column, line) = block.x == group ? SUM(end, line) : SUM(column, line)
#define MULTIPLY(at, column, weight) results[(at) + 1] += SUM(column, line) * weight
#define CLEAR_RESULT(at) results[(at) + 1] = 0.0
#define DELIVER(at) SAMPLE(SLOT, ivec2(at, FIRST_LINE + line).ALONG, ivec2(at, FIRST_LINE + line).ACROSS) += \
    SHARE * (results[(at) + 1] * LEVELS.x + LEVELS.y)

void deliver(int line) {
    float results[BLOCK.ALONG + 2];
    EACH_OVERHANG(REPEAT_END)
    EACH_RESULT(CLEAR_RESULT)
    EACH_PRODUCT(MULTIPLY)
    EACH_RESULT(DELIVER)
}

void gather() {
#if TAPS > 0
    EACH_SUM(ZERO)
#endif
    EACH_SOURCE_LINE(addLine)
    EACH_LINE(deliver)
}
