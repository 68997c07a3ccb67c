// Adds one term to the samples of a block: a plane that is moved, or filtered down its columns.
//
// ALONG is the block's axis that lies along the plane's rows, and ACROSS the other. The block needs
// COUNT samples, from FIRST on.

float sums[COUNT.x * COUNT.y];
#define SUM(along, across) sums[(across) * COUNT.ALONG + (along)]
#define COLUMN(along) window[REVERSES == 1 ? COUNT.ALONG - 1 - (along) : (along)]
#define WINDOW_START (START + STRIDE * block.ALONG)

#if TAPS == 0
#define COPY(along) SUM(along, line) = COLUMN(along)

void addLine(int line) {
    int at = clamp(block.ACROSS * SAMPLES.ACROSS + FIRST.ACROSS + line, 0, LAST.ACROSS);
    load(WINDOW_START, clamp(SIGN.ACROSS * at + ORIGIN.ACROSS, 0, LAST_ROW));
    EACH_COLUMN(COPY)
}
#else
#define ZERO(x, y) SUM(x, y) = 0.0
#define ADD(column, row) SUM(column, row) += COLUMN(column) * WEIGHT(block.y, row, tap)

void addLine(int tap) {
    load(WINDOW_START, clamp(FIRST_TAP(block.y) + tap, 0, LAST_ROW));
    EACH_POINT(ADD)
}
#endif

#define DELIVER(column, row) SAMPLE(SLOT, FIRST.x + (column), FIRST.y + (row)) += \
    SHARE * (SUM(ivec2(column, row).ALONG, ivec2(column, row).ACROSS) * LEVELS.x + LEVELS.y)

void gather() {
#if TAPS > 0
    EACH_POINT(ZERO)
#endif
    EACH_LINE(addLine)
    EACH_POINT(DELIVER)
}
