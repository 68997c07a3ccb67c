// From a sample's value to the 16 bits that keep it between passes, with room on either side.

uint kept(float value) {
    return uint(int(clamp(value * KEEPING.x + (KEEPING.y + 0.5), 0.0, 65535.0)));
}

#define KEPT_PAIR(row, first) (kept(row[first]) | kept(row[(first) + 1]) << 16)
#define KEPT_ROW(row) uvec4(KEPT_PAIR(row, 0), KEPT_PAIR(row, 2), KEPT_PAIR(row, 4), KEPT_PAIR(row, 6))
