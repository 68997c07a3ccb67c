// What a function of one plane may use. `x` and `y` count samples from the fragment's first.
//
//   NOW(x, y), BEFORE(x, y)  the value in this frame, and in the one before; edges repeat
//   HAS_ROW(y), PARITY(y)    whether the plane has that row, and the low bit of its number
//   STEP                     the value of one step of 8-bit video
//   IS_FIRST                 whether there was no frame before

#if IS_PACKED
float gathered[2 * (BLOCK.x + 2 * REACH.x) * (BLOCK.y + 2 * REACH.y)];
#define SAMPLE(slot, column, row) \
    gathered[((slot) * (BLOCK.y + 2 * REACH.y) + (row) + REACH.y) * (BLOCK.x + 2 * REACH.x) + (column) + REACH.x]

float repeated(int slot, int x, int y) {
    const int LAST_X = PLANE_LAST.x % BLOCK.x;
    float value = x < 0 && block.x == 0 ? SAMPLE(slot, 0, y) : SAMPLE(slot, x, y);
    return x > LAST_X && block.x == PLANE_LAST.x / BLOCK.x ? SAMPLE(slot, LAST_X, y) : value;
}

#define NOW(x, y) repeated(0, x, y)
#define BEFORE(x, y) repeated(1, x, y)
#define PARITY(row) ((row) & 1)
#else
#define NOW(x, y) SLOT_0(block + ivec2(x, y))
#define BEFORE(x, y) SLOT_1(block + ivec2(x, y))
#define PARITY(row) (block.y + (row) & 1)
#endif
#define HAS_ROW(row) (uint(block.y * BLOCK.y + (row)) <= uint(PLANE_LAST.y))
#define IS_FIRST tlIsFirst
