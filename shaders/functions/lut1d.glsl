// A curve for each channel, interpolated linearly.

vec4 effect(vec4 color) {
    vec3 position = clamp((color.rgb - DOMAIN_MIN) * DOMAIN_SCALE, 0.0, 1.0) * (LUT_SIZE - 1.0);
    vec3 whole = min(floor(position), LUT_SIZE - 2.0);
    // Past 2^23 a whole float's low bits are its value. On a CPU that is faster than a conversion.
    ivec3 cell = floatBitsToInt(whole + 8388608.0) & 0x7fffff;
    vec3 below = vec3(ENTRY(cell.r).r, ENTRY(cell.g).g, ENTRY(cell.b).b);
    vec3 above = vec3(ENTRY(cell.r + 1).r, ENTRY(cell.g + 1).g, ENTRY(cell.b + 1).b);
    return vec4(mix(below, above, position - whole), color.a);
}
