// The plain form's way to one term of a sample: a plane that is moved, and filtered along one axis.

float fetched(ivec2 at) {
    at = clamp(at, ivec2(0), ivec2(LAST_COLUMN, LAST_ROW));
#if IS_FLOAT
    return FETCH(at.x, at.y)[CHANNEL];
#else
    int byte = OFFSET + at.x * SAMPLE_STEP;
    uint word = FETCH(byte / TEXEL_BYTES, at.y)[byte % TEXEL_BYTES / WORD_BYTES];
    return float(word >> (byte % WORD_BYTES * 8 + SHIFT) & MASK);
#endif
}

float term(ivec2 at) {
    at = clamp(at, ivec2(0), LAST);
    ivec2 source = SIGN * at + ORIGIN;
#if TAPS == 0
    float sum = fetched(ivec2(source.ALONG, source.ACROSS));
#else
    float sum = 0.0;
    for (int tap = 0; tap < TAPS; tap++) {
        source.FILTERED = FIRST_TAP(at.FILTERED) + tap;
        sum += WEIGHT(at.FILTERED, 0, tap) * fetched(source);
    }
#endif
    return SHARE * (sum * LEVELS.x + LEVELS.y);
}
