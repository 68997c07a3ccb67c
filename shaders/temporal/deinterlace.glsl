//! Makes a progressive frame of each interlaced one. What stands still keeps both fields; what
//! moves is rebuilt from the first.
//! @choice order auto auto|top-first|bottom-first  Which field comes first; by default as the stream says.

// A row `rows` away in the first field. Past an edge, it is the nearest on the other side.
#define KEPT(frame, rows) (HAS_ROW(y + (rows)) ? frame(x, y + (rows)) : frame(x, y - sign(rows)))

float effect(int x, int y) {
    float above = KEPT(NOW, -1), below = KEPT(NOW, 1);
    float outer = (HAS_ROW(y - 3) ? NOW(x, y - 3) : above) + (HAS_ROW(y + 3) ? NOW(x, y + 3) : below);
    float spatial = (9.0 * (above + below) - outer) / 16.0;

    // The second fields of this frame and the last lie on either side of this frame's first.
    float woven = (BEFORE(x, y) + NOW(x, y)) / 2.0;
    float motion = max(abs(BEFORE(x, y) - NOW(x, y)),
                       (abs(KEPT(BEFORE, -1) - above) + abs(KEPT(BEFORE, 1) - below)) / 2.0);
    // Under a tenth of a step is the rounding of the stored frame.
    motion = motion < 0.1 * STEP ? 0.0 : motion;
    // A texture that moves by its own period barely changes, but it leaves a comb.
    vec2 teeth = woven - vec2(above, below);
    float comb = teeth.x * teeth.y > 0.0 ? min(abs(teeth.x), abs(teeth.y)) : 0.0;
    motion = max(motion, min(comb, 16.0 * (motion - 2.0 * STEP)));
    float rebuilt = IS_FIRST ? spatial : clamp(spatial, woven - motion, woven + motion);
    return PARITY(y) == keptParity ? NOW(x, y) : rebuilt;
}
