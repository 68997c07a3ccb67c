// A whole frame from one field. The missing rows are those of the fields before and after, where
// nothing moves. The more does, the more they are bent to fit the field's own rows. The weights
// were fitted to real footage by least squares.

// `field` is 0 for the first field of `now`, 1 for the second of `before`, and 2 for that if no
// frame follows. With no frame before, the first field of `now` has to do.
#define IS_EARLIER (field == 2 || field == 1 && tlAge > 0)

// The frame that has the field, and the other one. Past an edge, a row is the nearest of its field.
#define ROW(frame, rows) (hasRow(y + (rows)) ? frame(x, y + (rows)) : (rows) % 2 == 0 ? frame(x, y) : frame(x, y - sign(rows)))
#define OWN(rows) (IS_EARLIER ? ROW(before, rows) : ROW(now, rows))
#define OTHER(rows) (IS_EARLIER ? ROW(now, rows) : ROW(before, rows))
#define WOVEN(rows) ((ROW(before, rows) + ROW(now, rows)) / 2.0)

float effect(int x, int y) {
    float above = OWN(-1), below = OWN(1);
    float near = (above + below) / 2.0, middle = (OWN(-3) + OWN(3)) / 2.0, far = (OWN(-5) + OWN(5)) / 2.0;
    float woven = WOVEN(0);
    vec2 beside = vec2(WOVEN(-2), WOVEN(2));
    float around = (beside.x + beside.y) / 2.0;

    float motion = abs(before(x, y) - now(x, y)) + (abs(OTHER(-1) - above) + abs(OTHER(1) - below)) / 2.0;
    // Under a tenth of a step is the rounding of the stored frame.
    motion = motion < 0.1 * STEP ? 0.0 : motion;
    float detail = abs(above - below) + dot(abs(beside - woven), vec2(0.5));
    float share = motion / (motion + detail + STEP);
    vec4 weights = vec4(4.394, 1.034, 1.524, -0.156)
                 + share * (vec4(-6.085, -4.061, 1.289, 0.924) + share * vec4(2.701, 3.091, -1.964, -0.835));
    float rebuilt = woven + share * dot(weights, vec4(near - around, middle - near, around - woven, far - middle));

    float alone = near + (near - middle) / 8.0;
    // A progressive frame has no parity, and is given twice.
    bool isKept = (parity(y) == keptParity) != IS_EARLIER || keptParity < 0;
    return isKept ? OWN(0) : tlAge == 0 || field == 2 ? alone : rebuilt;
}

// The frame before is still needed for the first field of this one, which is drawn next.
float remembered(int x, int y) {
    return IS_EARLIER ? before(x, y) : now(x, y);
}
