//! Makes a progressive frame of each interlaced one. What stands still keeps both fields; what
//! moves is rebuilt from the first.
//! @choice order auto auto|top-first|bottom-first  Which field comes first; by default as the stream says.
//! @choice rate frame frame|field  With `field`, each field gets a frame, so the rate doubles and motion stays smooth.

// A row `rows` away in the first field. Past an edge, it is the nearest on the other side.
#define KEPT(frame, rows) (hasRow(y + (rows)) ? frame(x, y + (rows)) : frame(x, y - sign(rows)))

float effect(int x, int y) {
    float above = KEPT(now, -1), below = KEPT(now, 1);
    float outer = (hasRow(y - 3) ? now(x, y - 3) : above) + (hasRow(y + 3) ? now(x, y + 3) : below);
    float spatial = (9.0 * (above + below) - outer) / 16.0;

    // The second fields of this frame and the last lie on either side of this frame's first.
    float woven = (before(x, y) + now(x, y)) / 2.0;
    float motion = max(abs(before(x, y) - now(x, y)),
                       (abs(KEPT(before, -1) - above) + abs(KEPT(before, 1) - below)) / 2.0);
    // Under a tenth of a step is the rounding of the stored frame.
    motion = motion < 0.1 * STEP ? 0.0 : motion;
    // A texture that moves by its own period barely changes, but it leaves a comb.
    vec2 teeth = woven - vec2(above, below);
    float comb = teeth.x * teeth.y > 0.0 ? min(abs(teeth.x), abs(teeth.y)) : 0.0;
    motion = max(motion, min(comb, 16.0 * (motion - 2.0 * STEP)));
    float rebuilt = tlAge == 0 ? spatial : clamp(spatial, woven - motion, woven + motion);
    // A progressive frame has no parity.
    return parity(y) == keptParity || keptParity < 0 ? now(x, y) : rebuilt;
}
