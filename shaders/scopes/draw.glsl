const vec3 GRATICULE = vec3(0.55, 0.45, 0.2);

float countAt(int column, int level) {
    return float(counts[256 * column + clamp(level, 0, 255)]);
}

// A histogram's highest count. Those of black and white are left out: all that is clipped lies there.
float highest() {
    uint most = 1u;
    for (int cell = 0; cell < (KIND == HISTOGRAM ? 4 * 256 : 0); cell++) {
        most = max(most, cell % 256 % 255 == 0 ? 0u : counts[cell]);
    }
    return float(most);
}

// The first and the last of the cells that a pixel stands for, which reaches from `from` to `to`.
// Each cell has at least one pixel, so no trace is lost in a small scope.
ivec2 cellsUnder(float from, float to) {
    return ivec2(to - from > 1.0 ? ceil(vec2(from, to) - 0.5) - vec2(0, 1) : floor(vec2(0.5 * (from + to))));
}

// How bright a trace is, where `usual` pixels would lie if they were spread evenly. Even one shows.
float glow(float count, float usual) {
    return count == 0.0 ? 0.0 : 1.0 - 0.8 * exp(-0.2 * $gain * count / usual);
}

vec3 waveform(vec2 at) {
    const int SECTIONS = KIND == PARADE ? 3 : 1;
    float left = $graticule ? float(14 * DOT) : 0.0, levels = 256.0 / tlSize.y;
    float level = (tlSize.y - at.y) * levels;
    // The scale has a line at every tenth of white, and a number at every fifth.
    int tenth = clamp(int(round((level - 16.5) / 21.9)), 0, 10), fifth = clamp(int(round((level - 16.5) / 43.8)), 0, 5);
    if (at.x < left) {
        vec2 label = vec2(left - float(3 * DOT), tlSize.y - (16.5 + 43.8 * float(fifth)) / levels);
        return isOnNumber(20 * fifth, at - label) ? GRATICULE : vec3(0.0);
    }
    int column = int((at.x - left) / (tlSize.x - left) * float(SECTIONS * COLUMNS));
    ivec2 cells = cellsUnder(level - 0.5 * levels, level + 0.5 * levels);
    float count = 0.0;
    for (int cell = cells.x; cell <= cells.y; cell++) {
        count += countAt(column, cell);
    }
    // Strips differ by one column of the frame, which must not show as stripes.
    ivec2 strip = ((column % COLUMNS + ivec2(0, 1)) * FRAME_SIZE.x + COLUMNS - 1) / COLUMNS;
    float usual = float((strip.y - strip.x) * FRAME_SIZE.y * (cells.y - cells.x + 1)) / 256.0;
    vec3 tint = KIND == PARADE ? 0.3 + 0.7 * vec3(equal(ivec3(column / COLUMNS), ivec3(0, 1, 2))) : vec3(0.75, 1.0, 0.8);
    bool isOnLine = $graticule && abs(level - 16.5 - 21.9 * float(tenth)) <= 0.5 * levels;
    return max(tint * glow(count, usual), GRATICULE * (isOnLine ? (tenth % 10 == 0 ? 1.0 : 0.5) : 0.0));
}

// The circle, the axes, the line of skin tones, and the targets of colour bars: a box for those of 75%,
// and a smaller one for 100%. `level` is Cb and Cr, and a pixel is `levels` of them wide.
bool isOnVectorScale(vec2 level, float levels) {
    vec2 point = level - 128.0, skin = vec2(cos(radians(123.0)), sin(radians(123.0)));
    bool isInside = length(point) < 124.0, isOn = abs(length(point) - 124.0) < 0.5 * levels;
    isOn = isOn || isInside && min(abs(point.x + 0.01), abs(point.y + 0.01)) < 0.5 * levels;
    isOn = isOn || isInside && dot(point, skin) > 0.0 && abs(dot(point, vec2(skin.y, -skin.x))) < 0.5 * levels;
    const vec3 BARS[6] = vec3[](vec3(1, 0, 0), vec3(1, 1, 0), vec3(0, 1, 0), vec3(0, 1, 1), vec3(0, 0, 1), vec3(1, 0, 1));
    for (int bar = 0; bar < 6; bar++) {
        vec2 target = chromaLevels(0.75 * BARS[bar]), usual = abs(level - target), full = abs(level - chromaLevels(BARS[bar]));
        isOn = isOn || abs(max(usual.x, usual.y) - 6.0) < 0.55 * levels || abs(max(full.x, full.y) - 3.0) < 0.55 * levels;
        vec2 label = target - (11.0 + 3.0 * float(DOT) * levels) * normalize(target - 128.0);
        isOn = isOn || isOnLetter(10 + bar, (level - label) * vec2(1, -1) / levels);
    }
    return isOn;
}

vec3 vectorscope(vec2 at) {
    float levels = 256.0 / min(tlSize.x, tlSize.y);
    vec2 level = 128.0 + (at - 0.5 * tlSize) * vec2(1, -1) * levels, cell = level + 0.5;
    if (any(lessThan(cell, vec2(0.0))) || any(greaterThanEqual(cell, vec2(256.0)))) {
        return vec3(0.0);
    }
    ivec2 across = cellsUnder(cell.x - 0.5 * levels, cell.x + 0.5 * levels), up = cellsUnder(cell.y - 0.5 * levels, cell.y + 0.5 * levels);
    float count = 0.0;
    for (int cb = max(across.x, 0); cb <= min(across.y, 255); cb++) {
        for (int cr = up.x; cr <= up.y; cr++) {
            count += countAt(cb, cr);
        }
    }
    // The trace has the hue that it stands for.
    vec2 chroma = (level - 128.0) / 112.0 * (1.0 - LUMA.br);
    vec3 hue = 0.85 + vec3(chroma.y, -dot(chroma, LUMA.br) / LUMA.g, chroma.x);
    vec3 trace = clamp(hue, 0.0, 1.0) * glow(count, float(FRAME_SIZE.x * FRAME_SIZE.y) / 65536.0);
    return max(trace, $graticule && isOnVectorScale(level, levels) ? 0.7 * GRATICULE : vec3(0.0));
}

// Red, green, blue and luma, from the top down.
vec3 histogram(vec2 at) {
    float bottom = $graticule ? float(8 * DOT) : 0.0, height = (tlSize.y - bottom) / 4.0, levels = 256.0 / tlSize.x;
    float level = at.x * levels;
    int quarter = int(round((level - 0.5) / 63.75));
    if (at.y > tlSize.y - bottom) {
        float last = clamp((0.5 + 63.75 * float(quarter)) / levels + float(2 * DOT), 0.0, tlSize.x - float(2 * DOT));
        return isOnNumber(25 * quarter, at - vec2(last, tlSize.y - 0.5 * bottom)) ? GRATICULE : vec3(0.0);
    }
    int channel = min(int(at.y / height), 3);
    ivec2 cells = cellsUnder(level - 0.5 * levels, level + 0.5 * levels);
    float count = 0.0, top = $peak > 0 ? float($peak) : texelFetch($most, ivec2(0), 0).r;
    for (int cell = cells.x; cell <= cells.y; cell++) {
        count = max(count, countAt(channel, cell));
    }
    bool isOnBar = float(channel + 1) * height - at.y < max($gain * count / top * height, min(count, 1.0));
    bool isOnLine = $graticule && abs(level - 0.5 - 63.75 * float(quarter)) <= 0.5 * levels;
    vec3 tint = channel == 3 ? vec3(0.85) : 0.25 + 0.75 * vec3(equal(ivec3(channel), ivec3(0, 1, 2)));
    return isOnBar ? tint : isOnLine ? 0.5 * GRATICULE : vec3(0.0);
}

vec3 drawn() {
    vec2 at = gl_FragCoord.xy;
    return shown(KIND == HISTOGRAM ? histogram(at) : KIND == VECTORSCOPE ? vectorscope(at) : waveform(at));
}
