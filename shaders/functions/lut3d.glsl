// A lattice, interpolated tetrahedrally: the colour is a mix of the four corners on the path from
// its cell's darkest corner to the brightest that takes the axes in order of their fractions.

vec4 effect(vec4 color) {
    const int SIDE = int(LUT_SIZE);
    const ivec3 AXIS = ivec3(1, SIDE, SIDE * SIDE);
    const int DIAGONAL = AXIS.r + AXIS.g + AXIS.b;

    vec3 position = clamp((color.rgb - DOMAIN_MIN) * DOMAIN_SCALE, 0.0, 1.0) * (LUT_SIZE - 1.0);
    vec3 cell = min(floor(position), LUT_SIZE - 2.0);
    // Past 2^23 the low bits of a whole float are its value. On a CPU that is faster than a conversion.
    ivec2 whole = floatBitsToInt(vec2(cell.r + cell.g * LUT_SIZE, cell.b) + 8388608.0) & 0xffff;
    int corner = whole.x + whole.y * AXIS.b;

    // Floats that are not negative are in the order of their bits, and integers have no NaN to mind.
    ivec3 fraction = floatBitsToInt(position - cell);
    int high = max(fraction.r, max(fraction.g, fraction.b)), low = min(fraction.r, min(fraction.g, fraction.b));
    float most = intBitsToFloat(high), least = intBitsToFloat(low);
    float middle = intBitsToFloat(fraction.r ^ fraction.g ^ fraction.b ^ high ^ low);
    int second = fraction.r == high ? AXIS.r : fraction.g == high ? AXIS.g : AXIS.b;
    int third = fraction.b == low ? DIAGONAL - AXIS.b : fraction.g == low ? DIAGONAL - AXIS.g : DIAGONAL - AXIS.r;

    vec3 rgb = (1.0 - most) * ENTRY(corner)
             + (most - middle) * ENTRY(corner + second)
             + (middle - least) * ENTRY(corner + third)
             + least * ENTRY(corner + DIAGONAL);
    return vec4(rgb, color.a);
}
