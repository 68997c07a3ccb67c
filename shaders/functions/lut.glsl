// The steps that colour files are made of. A file's function gets only those that it calls.
// A table has `size` entries along each axis, starts at the entry `first`, and is read at `position`,
// which goes from 0 to 1.

vec3 betweenEntries(int first, ivec3 cell, vec3 share) {
    cell += first;
    vec3 below = vec3(ENTRY(cell.r).r, ENTRY(cell.g).g, ENTRY(cell.b).b);
    vec3 above = vec3(ENTRY(cell.r + 1).r, ENTRY(cell.g + 1).g, ENTRY(cell.b + 1).b);
    return mix(below, above, share);
}

// A curve for each channel, interpolated linearly.
vec3 curves(int first, float size, vec3 position) {
    position = clamp(position, 0.0, 1.0) * (size - 1.0);
    vec3 whole = min(floor(position), size - 2.0);
    // Past 2^23 a whole float's low bits are its value. On a CPU that is faster than a conversion.
    return betweenEntries(first, floatBitsToInt(whole + 8388608.0) & 0x7fffff, position - whole);
}

// Likewise, with an entry for each 16-bit float. Its bits are those of a 32-bit one, with an exponent
// that is 112 less and 13 fewer digits. Below 2^-14 they are evenly spaced.
vec3 halfCurves(int first, vec3 rgb) {
    vec3 size = min(abs(rgb), 65503.9);
    ivec3 bits = floatBitsToInt(size);
    bvec3 isSmall = lessThan(size, vec3(1.0 / 16384.0));
    vec3 whole = mix(vec3((bits >> 13) - (112 << 10)), floor(size * 16777216.0), isSmall);
    vec3 share = mix(vec3(bits & 0x1fff) / 8192.0, fract(size * 16777216.0), isSmall);
    return betweenEntries(first, ivec3(whole) + 32768 * ivec3(lessThan(rgb, vec3(0.0))), share);
}

// A lattice in which red changes fastest. The colour is a mix of the four corners on the path from
// its cell's darkest corner to the brightest that takes the axes in order of their fractions.
vec3 tetrahedral(int first, float size, vec3 position) {
    ivec3 axis = ivec3(1, int(size), int(size * size));
    int diagonal = axis.r + axis.g + axis.b;

    position = clamp(position, 0.0, 1.0) * (size - 1.0);
    vec3 cell = min(floor(position), size - 2.0);
    ivec2 whole = floatBitsToInt(vec2(cell.r + cell.g * size, cell.b) + 8388608.0) & 0xffff;
    int corner = first + whole.x + whole.y * axis.b;

    // Floats that are not negative are in the order of their bits, and integers have no NaN to mind.
    ivec3 fraction = floatBitsToInt(position - cell);
    int high = max(fraction.r, max(fraction.g, fraction.b)), low = min(fraction.r, min(fraction.g, fraction.b));
    float most = intBitsToFloat(high), least = intBitsToFloat(low);
    float middle = intBitsToFloat(fraction.r ^ fraction.g ^ fraction.b ^ high ^ low);
    int second = fraction.r == high ? axis.r : fraction.g == high ? axis.g : axis.b;
    int third = fraction.b == low ? diagonal - axis.b : fraction.g == low ? diagonal - axis.g : diagonal - axis.r;

    return (1.0 - most) * ENTRY(corner)
         + (most - middle) * ENTRY(corner + second)
         + (middle - least) * ENTRY(corner + third)
         + least * ENTRY(corner + diagonal);
}

vec3 onFace(int corner, int row, vec2 share) {
    return mix(mix(ENTRY(corner), ENTRY(corner + 1), share.r), mix(ENTRY(corner + row), ENTRY(corner + row + 1), share.r), share.g);
}

// The same lattice, as a mix of all eight corners.
vec3 trilinear(int first, float size, vec3 position) {
    position = clamp(position, 0.0, 1.0) * (size - 1.0);
    vec3 cell = min(floor(position), size - 2.0), share = position - cell;
    int row = int(size), corner = first + int(cell.r) + row * (int(cell.g) + row * int(cell.b));
    return mix(onFace(corner, row, share.rg), onFace(corner + row * row, row, share.rg), share.b);
}

// What is negative becomes 0.
vec3 power(vec3 rgb, vec3 exponent) {
    return mix(vec3(0.0), pow(max(rgb, 1e-37), exponent), greaterThan(rgb, vec3(0.0)));
}

// A power with a straight foot, as that of sRGB: (rgb * gain + offset) ^ exponent * outGain + outOffset.
vec3 footedPower(vec3 rgb, vec3 knee, vec3 slope, vec3 gain, vec3 offset, vec3 exponent, vec3 outGain, vec3 outOffset) {
    return mix(rgb * slope, power(rgb * gain + offset, exponent) * outGain + outOffset, greaterThan(rgb, knee));
}

// Up to the `knee`, it is the straight line rgb * slope + lift.
vec3 toLog(vec3 rgb, vec3 gain, vec3 offset, vec3 logGain, vec3 logOffset, vec3 knee, vec3 slope, vec3 lift) {
    vec3 curved = log2(max(rgb * gain + offset, 1.17549435e-38)) * logGain + logOffset;
    return mix(rgb * slope + lift, curved, greaterThan(rgb, knee));
}

// The reverse, with the `knee` on the side of the logarithm.
vec3 fromLog(vec3 rgb, vec3 gain, vec3 offset, vec3 logGain, vec3 logOffset, vec3 knee, vec3 slope, vec3 lift) {
    vec3 curved = (exp2(min((rgb - logOffset) / logGain, 100.0)) - offset) / gain;
    return mix((rgb - lift) / slope, curved, greaterThan(rgb, knee));
}
